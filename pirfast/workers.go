package pirfast

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// bytesPerWorker is the smallest amount of work for which waking another core is worthwhile.
const bytesPerWorker = 4 << 20

type workerLimit struct{ limit atomic.Int64 }

func (w *workerLimit) set(n int) { w.limit.Store(int64(n)) }

// count returns how many goroutines to use for the given number of bytes.
func (w *workerLimit) count(bytes int64) int {
	n := bytes / bytesPerWorker
	if n < 2 {
		return 1
	}
	if limit := w.limit.Load(); limit > 0 {
		n = min(n, limit)
	}
	return int(min(n, int64(runtime.GOMAXPROCS(0))))
}

// inParts divides [0, total) into equal parts and works on them concurrently. The calling
// goroutine takes the first part.
func inParts(parts, total int, work func(part, from, to int)) {
	edge := func(part int) int { return int(int64(total) * int64(part) / int64(parts)) }
	var others sync.WaitGroup
	for part := 1; part < parts; part++ {
		others.Go(func() { work(part, edge(part), edge(part+1)) })
	}
	work(0, 0, edge(1))
	others.Wait()
}
