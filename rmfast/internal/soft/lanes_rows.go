package soft

import (
	"unsafe"

	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A laneRows is a program with the rows that it works on.
type laneRows struct {
	laneProgram
	memory    []byte
	starts    []int // by lane: where its word's likelihoods begin
	n         int
	wordBytes int
}

type lane interface{ int16 | int32 }

func newLaneRows(c *rm.Code, rowBytes int) laneRows {
	p := compileLanes(c, rowBytes)
	memory := new(scratch.Buffer[byte]).Take(p.rows * rowBytes)
	return laneRows{p, memory, make([]int, rowBytes/p.laneBytes), c.N(), c.WordBytes}
}

// load fills lane i of the rows for likelihoods with the word that begins at
// llrs[r.starts[i]].
func (r *laneRows) load(llrs []int8) {
	rows := r.memory[r.llr*r.rowBytes:]
	if r.laneBytes == 2 {
		loadLanes16(rows, r.rowBytes, llrs, r.starts, r.n)
	} else {
		loadLanes32(rows, r.rowBytes, llrs, r.starts, r.n)
	}
}

// stepsPerCall keeps a long code's calls short, since assembly cannot be preempted.
const stepsPerCall = 64

// run makes one pass.
func (r *laneRows) run(orders *rowOrders) {
	for first := 0; first < len(r.steps); first += stepsPerCall {
		r.runSteps(r.steps[first:min(first+stepsPerCall, len(r.steps))], orders)
	}
}

func (r *laneRows) runSteps(steps []laneStep, orders *rowOrders) {
	if r.laneBytes == 2 {
		runSteps16(r.memory, r.rowBytes, steps, orders)
	} else {
		runSteps32(r.memory, r.rowBytes, steps, orders)
	}
}

// asLanes views bytes as lanes. b must be aligned for L. Byte order is no concern, because
// every back end with vectors is little-endian.
func asLanes[L lane](b []byte) []L {
	return unsafe.Slice((*L)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/int(unsafe.Sizeof(L(0))))
}

// lanesOf returns the lanes of a row, and of all that follow it.
func lanesOf[L lane](r *laneRows, row int) []L { return asLanes[L](r.memory[row*r.rowBytes:]) }

// getWords copies packed codewords out of the rows that start at row. It fills words with one
// codeword from each lane, starting at firstLane.
func getWords[L lane](r *laneRows, words []byte, row, firstLane int) {
	out, lanes := asLanes[L](words), len(r.starts)
	count, parts := len(words)/r.wordBytes, r.wordBytes/r.laneBytes
	packed := lanesOf[L](r, row)[firstLane:]
	part := 0
	for ; part+4 <= parts; part += 4 {
		a := packed[part*lanes:][:count]
		b, c, d := packed[(part+1)*lanes:][:count], packed[(part+2)*lanes:][:count], packed[(part+3)*lanes:][:count]
		for i, at := 0, part; i < len(a); i, at = i+1, at+parts {
			to := out[at : at+4 : at+4]
			to[0], to[1], to[2], to[3] = a[i], b[i], c[i], d[i]
		}
	}
	for ; part < parts; part++ {
		for i, x := range packed[part*lanes:][:count] {
			out[i*parts+part] = x
		}
	}
}

// setWords is the inverse of getWords, starting at lane 0.
func setWords[L lane](r *laneRows, row int, words []byte) {
	in, count, parts := asLanes[L](words), len(words)/r.wordBytes, r.wordBytes/r.laneBytes
	for part := range parts {
		packed := lanesOf[L](r, row+part)[:count]
		for i := range packed {
			packed[i] = in[i*parts+part]
		}
	}
}
