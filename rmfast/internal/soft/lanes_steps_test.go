package soft

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// A laneModel defines the operations of a step program. Lanes never affect each
// other, so it holds a single lane, with one number for each row.
type laneModel struct {
	rows        []int
	rowBytes    int
	laneBits    int
	permutation []int // the image of each point
}

func (l *laneModel) apply(step laneStep) {
	n := step.bytes / l.rowBytes
	dst := l.rows[step.dst/l.rowBytes:][:n]
	src := l.rows[step.src/l.rowBytes:]
	other := step.other / l.rowBytes

	switch step.op {
	case opMinSum:
		defineMinSum(dst, src)
	case opMinSumPermuted:
		defineMinSum(dst, l.permuted(src))
	case opAddSigned:
		defineAddSigned(dst, src, l.rows[other:])
	case opAddSignedPermuted:
		defineAddSigned(dst, l.permuted(src), l.rows[other:])
	case opCombine:
		for i := range dst {
			dst[i] *= src[i]
		}
	case opHadamard1:
		defineHadamard(dst, other, 1)
	case opHadamard2:
		defineHadamard(dst, other, 2)
	case opHadamard3:
		defineHadamard(dst, other, 3)
	case opPeak:
		l.peak(src[:n])
	case opExpand:
		l.expand(dst)
	case opSingleParity:
		l.singleParity(dst, src[:n])
	case opPack:
		l.pack(dst, src)
	case opKeepBest:
		l.keepBest(dst, src[:n])
	case opMagnitudes:
		l.rows[magnitudesRow] = -scoreBias
		for _, x := range src[:n] {
			l.rows[magnitudesRow] += abs(x)
		}
	default:
		panic(fmt.Sprintf("operation %d has no definition", step.op))
	}
}

// plusOrMinus returns -1 for a negative x, and 1 for any other, including zero.
func plusOrMinus(x int) int {
	if x < 0 {
		return -1
	}
	return 1
}

func abs(x int) int { return max(x, -x) }

func (l *laneModel) permuted(src []int) (permuted []int) {
	for _, image := range l.permutation {
		permuted = append(permuted, src[image])
	}
	return permuted
}

func defineMinSum(dst, src []int) {
	for i := range dst {
		a, b := src[i], src[len(dst)+i]
		dst[i] = plusOrMinus(a) * plusOrMinus(b) * min(abs(a), abs(b))
	}
}

func defineAddSigned(dst, src, signs []int) {
	for i := range dst {
		dst[i] = src[i] + signs[i]*src[len(dst)+i]
	}
}

func defineHadamard(x []int, distance, stages int) {
	for range stages {
		for i := range x {
			if i&distance == 0 {
				x[i], x[i+distance] = x[i]+x[i+distance], x[i]-x[i+distance]
			}
		}
		distance *= 2
	}
}

// peak finds the first of the largest magnitudes. The message is its index, above its sign bit.
func (l *laneModel) peak(transform []int) {
	best := 0
	for i, x := range transform {
		if abs(x) > abs(transform[best]) {
			best = i
		}
	}
	l.rows[scoreRow] = abs(transform[best]) - scoreBias
	l.rows[messageRow] = 2 * best
	if transform[best] < 0 {
		l.rows[messageRow]++
	}
}

// expand encodes a first-order message, with 1 for a zero bit and -1 for a one.
func (l *laneModel) expand(signs []int) {
	for point := range signs {
		monomials := point<<1 | 1 // those that are 1 here: the constant, and the point's variables
		bit := bits.OnesCount(uint(l.rows[messageRow]&monomials)) % 2
		signs[point] = 1 - 2*bit
	}
}

// singleParity takes the signs of llr. If their parity is odd, it flips the first of the weakest.
func (l *laneModel) singleParity(signs, llr []int) {
	weakest, product := 0, 1
	for i, x := range llr {
		signs[i] = plusOrMinus(x)
		product *= signs[i]
		if abs(x) < abs(llr[weakest]) {
			weakest = i
		}
	}
	signs[weakest] *= product

	l.rows[scoreRow] = -scoreBias
	for i, x := range llr {
		l.rows[scoreRow] += signs[i] * x
	}
}

// pack undoes the permutation, and stores the signs as bits, laneBits to a row.
func (l *laneModel) pack(packed, signs []int) {
	clear(packed)
	for point, image := range l.permutation {
		if signs[point] > 0 {
			continue
		}
		weight := 1 << (image % l.laneBits)
		if image%l.laneBits == l.laneBits-1 {
			weight = -1 << (l.laneBits - 1) // lanes are signed
		}
		packed[image/l.laneBits] += weight
	}
}

// keepBest keeps the first codeword with the highest score, and counts how often it is found.
func (l *laneModel) keepBest(best, found []int) {
	switch {
	case l.rows[scoreRow] > l.rows[bestScoreRow]:
		copy(best, found)
		l.rows[bestScoreRow] = l.rows[scoreRow]
		l.rows[agreementsRow] = 1
	case slices.Equal(best, found):
		l.rows[agreementsRow]++
	}
}

func TestStepsMatchTheirDefinitions(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		if laneRowBytes(math.MaxInt) == 0 {
			t.Skip("this back end has no step programs")
		}
		for _, rowBytes := range slices.Compact([]int{laneRowBytes(loneRowBytes), laneRowBytes(math.MaxInt)}) {
			checkSteps[int16](t, rowBytes, [][2]int{{1, 4}, {1, 7}, {3, 4}, {2, 5}, {2, 8}, {4, 7}, {7, 8}})
			checkSteps[int32](t, rowBytes, [][2]int{{1, 8}, {2, 9}, {6, 9}})
		}
	})
}

// checkSteps takes the r and m of codes that have lanes of type L, and that use every operation between them.
func checkSteps[L lane](t *testing.T, rowBytes int, codes [][2]int) {
	var used [operations]bool
	for _, code := range codes {
		c := new(rm.New(code[0], code[1]))
		r := newLaneRows(c, rowBytes)
		r.steps = slices.Concat(r.sumMagnitudes, r.steps)
		checkProgram[L](t, c, &r)
		for _, step := range r.steps {
			used[step.op] = true
		}
	}
	if op := slices.Index(used[:], false); op >= 0 {
		t.Errorf("no code with %T lanes uses operation %d", L(0), op)
	}
}

// checkProgram makes a few passes, and compares every row of every lane after each step.
func checkProgram[L lane](t *testing.T, c *rm.Code, r *laneRows) {
	const passes = 3
	lanes, memory := len(r.starts), lanesOf[L](r, 0)
	clear(memory)
	rng := backendtest.NewRand(1)
	models := make([]laneModel, lanes)
	for lane := range models {
		rows := make([]int, r.rows)
		rows[bestScoreRow] = unscoredLane
		for point := range c.N() {
			rows[r.llr+point] = likelihoodFor(lane, rng)
		}
		for row, x := range rows {
			memory[row*lanes+lane] = L(x)
		}
		models[lane] = laneModel{rows: rows, rowBytes: r.rowBytes, laneBits: 8 * r.laneBytes}
	}

	d := Decoder{code: c, permutations: drawPermutations(c.M, passes)}
	for pass := range passes {
		f := d.permutation(pass)
		orders := newRowOrders(f, c.M, r.rowBytes)
		images := make([]int, c.N())
		for point := range images {
			images[point] = f.at(point)
		}
		for i, step := range r.steps {
			r.runSteps(r.steps[i:i+1], &orders)
			for lane, model := range models {
				model.permutation = images
				model.apply(step)
				for row, want := range model.rows {
					if got := int(memory[row*lanes+lane]); got != want {
						t.Fatalf("RM(%d,%d) in rows of %d bytes, pass %d, step %d %+v: lane %d of row %d is %d, want %d",
							c.R, c.M, r.rowBytes, pass, i, step, lane, row, got, want)
					}
				}
			}
		}
		if c.R == 1 {
			return // its one pass has overwritten the likelihoods
		}
	}
}

// likelihoodFor gives neighbouring lanes different kinds of input.
func likelihoodFor(lane int, rng backendtest.Rand) int {
	switch {
	case lane == 0:
		return math.MinInt8 // for the largest sums
	case lane%3 == 0:
		return rng.IntN(256) - 128
	case lane%3 == 1:
		return rng.IntN(3) - 1 // for ties and zeros
	}
	return rng.IntN(100) - 10 // near a codeword, so that passes agree
}
