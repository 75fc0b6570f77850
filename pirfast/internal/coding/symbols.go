package coding

import (
	"slices"

	"github.com/rmpir/rmpir/rmfast"
)

// Cut divides b into parts of one size. Appending to a part cannot overwrite the next.
func Cut(b []byte, size int) [][]byte {
	return slices.AppendSeq(make([][]byte, 0, len(b)/size), slices.Chunk(b, size))
}

// MustFit panics if err is not nil. It is for calls that fail only on wrong lengths,
// when all the lengths come from one checked shape.
func MustFit(err error) {
	if err != nil {
		panic(err)
	}
}

// ReedMuller returns RM(r, m). Its arguments must come from a checked parameter set.
func ReedMuller(r, m int) *rmfast.Code {
	code, err := rmfast.New(r, m)
	MustFit(err)
	return code
}
