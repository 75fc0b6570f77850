package store

import (
	"runtime/debug"
	"sync/atomic"

	"github.com/rmpir/rmpir/internal/files/hugepage"
	"github.com/rmpir/rmpir/internal/memory"
)

// A file that has just been written is cached in small pages, and a pass over it then spends
// up to a fifth of its time on translating addresses. So a share that fits in memory with
// room to spare is copied into huge pages. Any other stays mapped, and may be larger than memory.

// minResidentBytes is roughly how much memory the processor's TLB covers with small pages. It
// is a variable so that tests can lower it.
var minResidentBytes = 32 << 20

var (
	residentBytes   atomic.Int64 // of all this process's copies
	availableMemory = memory.Available
)

// makeResident copies a mapped share into huge pages. It returns nil if the share should stay
// mapped.
func makeResident(mapped []byte) (content []byte, release func() error) {
	size := int64(len(mapped))
	h, _, err := ParseHeader(mapped)
	if len(mapped) < minResidentBytes || err != nil || size != HeaderBytes+h.Shape.ShareBytes() {
		return nil, nil
	}
	content, unmap := hugepage.Map(len(mapped))
	if content == nil {
		return nil, nil
	}
	residentBytes.Add(size)
	release = func() error {
		residentBytes.Add(-size)
		return unmap()
	}

	// Other processes may be allocating too, so check the available memory again at each step.
	const stepBytes = 128 << 20
	for done := 0; done < len(mapped); done += stepBytes {
		fits := residentBytes.Load() <= availableMemory()/3
		if !fits || copyMapped(content[done:], mapped[done:][:min(stepBytes, len(mapped)-done)]) != nil {
			release()
			return nil, nil
		}
	}
	return content, release
}

func copyMapped(dst, mapped []byte) (err error) {
	defer CatchFault(&err, debug.SetPanicOnFault(true))
	const pieceBytes = 1 << 20 // a copy cannot be preempted
	for len(mapped) > 0 {
		n := copy(dst, mapped[:min(len(mapped), pieceBytes)])
		dst, mapped = dst[n:], mapped[n:]
	}
	return nil
}
