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

// minResidentBytes is about what the processor can translate without a miss. Tests lower it.
var minResidentBytes = 32 << 20

var (
	residentBytes   atomic.Int64 // of all this process's copies
	availableMemory = memory.Available
)

// makeResident returns a copy of a mapped share, or nil if the mapping must do.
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

	// Other processes may be taking the same room, so it is asked for again at each step.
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
