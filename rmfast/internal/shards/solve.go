package shards

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
)

const (
	// maxSolvedM bounds the cubic cost of elimination. Its largest matrix has 6,476 rows of 2 KiB.
	maxSolvedM = 14

	// Up to maxShortM, elimination is so cheap that it is always taken to its end, where all the sums
	// share K shards. They are the first independent ones, counting down from the last point.
	maxShortM = 10
)

// solve plans by elimination. It succeeds whenever the present shards determine the wanted ones.
func (p *recovery) solve() bool {
	p.begin()
	s := &p.solver
	s.present, s.wanted, s.unwanted = s.present[:0], s.wanted[:0], s.unwanted[:0]
	for point, state := range p.state {
		if state != absent {
			s.present = append(s.present, point)
		}
	}
	for _, shard := range p.loss.missing {
		if next := len(s.wanted); next < len(p.loss.wanted) && shard == p.loss.wanted[next] {
			s.wanted = append(s.wanted, p.pointOf(shard))
		} else {
			s.unwanted = append(s.unwanted, p.pointOf(shard))
		}
	}
	sums, sources, ok := s.findSums(p.code)
	if !ok {
		return false
	}

	if worthAProduct(sums) {
		p.planProduct(sums, sources)
		return true
	}
	for i, shard := range p.loss.wanted {
		for j := range bitvec.Ones(sums.Row(i)) {
			p.addTerm(sources[j])
		}
		p.finishSum(shard)
	}
	return true
}

// A solver writes wanted points as sums of present ones. It reduces either the generator matrix or the
// parity checks, whichever has fewer rows. Both have a row for each of some monomials, and a column
// for each point.
type solver struct {
	present, wanted, unwanted []int // points; the unwanted ones are missing too

	rows, columns []int // the monomials and the points of the matrix
	pivots        scratch.Buffer[int]
	matrix, sums  scratch.Buffer[byte]
}

// findSums returns a row for each wanted point, which selects the sources that sum to it.
// The results last until the next call.
func (s *solver) findSums(c *Code) (sums kernel.Matrix, sources []int, ok bool) {
	checks := c.systematicLayout().points[:c.N()-c.K] // the monomials of the dual code, RM(m-r-1, m)
	missing := len(s.wanted) + len(s.unwanted)
	fewMissing := c.M > maxShortM && missing < len(checks)/2
	switch {
	case fewMissing && missing < c.K:
		return s.reduceChecks(c, s.chooseChecks(c, checks))
	case len(checks) <= c.K:
		return s.reduceChecks(c, checks)
	}
	return s.reduceGenerator(c)
}

// reduceGenerator puts the present points first. Each other column of the reduced matrix
// then says which of the pivots sum to it:
//
//	present    wanted
//	a b c d    x y
//	1 0 1 0    1 0      x = a + d
//	0 1 1 0    0 1      y = b + d
//	0 0 0 1    1 1
func (s *solver) reduceGenerator(c *Code) (sums kernel.Matrix, sources []int, ok bool) {
	s.columns = append(s.columns[:0], s.present...)
	slices.Reverse(s.columns)
	firstWanted := s.padColumns()
	s.columns = append(s.columns, s.wanted...)
	reduced, pivots := s.reduce(c, c.Monomials, s.columns)
	if pivots[len(pivots)-1] >= firstWanted { // it is independent of the present points
		return sums, nil, false
	}

	sums = takeMatrix(&s.sums, len(s.wanted), len(pivots))
	kernel.Transpose(sums, kernel.Matrix{Rows: len(pivots), Cols: len(s.wanted), Stride: reduced.Stride, Data: reduced.Data[firstWanted/8:]})
	sources = pivots
	for i, column := range pivots {
		sources[i] = s.columns[column]
	}
	return sums, sources, true
}

// reduceChecks puts the missing points first. If every wanted point is a pivot, its check
// has no other missing point:
//
//	unwanted   wanted   present
//	u v        x y      a b c d
//	1 1        0 0      0 1 1 0
//	0 0        1 0      1 0 0 1      x = a + d
//	0 0        0 1      0 1 0 1      y = b + d
func (s *solver) reduceChecks(c *Code, checks []int) (sums kernel.Matrix, sources []int, ok bool) {
	s.columns = append(append(s.columns[:0], s.unwanted...), s.wanted...)
	firstPresent := s.padColumns()
	s.columns = append(s.columns, s.present...)
	reduced, pivots := s.reduce(c, checks, s.columns)
	first, _ := slices.BinarySearch(pivots, len(s.unwanted))
	end, _ := slices.BinarySearch(pivots, firstPresent)
	if end-first < len(s.wanted) {
		return sums, nil, false
	}
	sums = kernel.Matrix{Rows: len(s.wanted), Cols: len(s.present), Stride: reduced.Stride, Data: reduced.Data[first*reduced.Stride+firstPresent/8:]}
	return sums, s.present, true
}

// chooseChecks returns at most one check for each missing point, which together say as much about
// those points as all the checks do. They are the pivots of the transpose of the missing columns.
// A monomial's variables are among a point's ones just if the point's zeros are among the
// variables that the monomial lacks, so the transpose is the same kind of matrix, on complements.
func (s *solver) chooseChecks(c *Code, checks []int) []int {
	s.rows = append(append(s.rows[:0], s.unwanted...), s.wanted...)
	s.columns = append(s.columns[:0], checks...)
	for _, list := range [][]int{s.rows, s.columns} {
		for i := range list {
			list[i] ^= c.N() - 1
		}
	}
	_, pivots := s.reduce(c, s.rows, s.columns)
	s.rows = s.rows[:0]
	for _, column := range pivots {
		s.rows = append(s.rows, checks[column])
	}
	return s.rows
}

// padColumns repeats the last column, so that the next one starts a byte, and returns their
// number. A repeated column is never a pivot.
func (s *solver) padColumns() int {
	for len(s.columns)%8 != 0 {
		s.columns = append(s.columns, s.columns[len(s.columns)-1])
	}
	return len(s.columns)
}

// reduce returns the reduced row echelon form of the monomials' values at the points.
func (s *solver) reduce(c *Code, monomials, points []int) (reduced kernel.Matrix, pivots []int) {
	reduced = takeMatrix(&s.matrix, len(monomials), len(points))
	for first := 0; first < len(points); first += 64 {
		variables := variablesAt(points[first:min(first+64, len(points))], c.M)
		for i, monomial := range monomials {
			values := ^uint64(0)
			for ones := uint(monomial); ones != 0; ones &= ones - 1 {
				values &= variables[bits.TrailingZeros(ones)]
			}
			binary.LittleEndian.PutUint64(reduced.Data[i*reduced.Stride+first/8:], values)
		}
	}
	pivots = s.pivots.Take(len(monomials))
	return reduced, pivots[:kernel.Echelon(reduced, pivots)]
}

// variablesAt returns the values of m variables at up to 64 points: bit j of variables[v] is bit v of
// points[j]. A point fits in 16 bits, so it takes points j, j+16, j+32 and j+48 together.
func variablesAt(points []int, m int) (variables [maxSolvedM]uint64) {
	const lowBitOfEach = 0x0001_0001_0001_0001
	var fours [16]uint64
	for j, point := range points {
		fours[j&15] |= uint64(point) << (j & 48)
	}
	for v := range m {
		var values uint64
		for _, four := range slices.Backward(fours[:min(len(points), 16)]) {
			values = values<<1 | four>>(v&15)&lowBitOfEach
		}
		variables[v] = values
	}
	return variables
}

// takeMatrix returns a matrix with unspecified contents, whose rows have room for whole uint64s.
// The stride of wide rows is an odd number of lines, which spreads them over the cache's sets.
func takeMatrix(buffer *scratch.Buffer[byte], rows, cols int) kernel.Matrix {
	stride := 8 * rounding.CeilDiv(cols, 64)
	if stride > scratch.Line {
		stride = wholeLines(stride+scratch.Line-1) | scratch.Line
	}
	return kernel.Matrix{Rows: rows, Cols: cols, Stride: stride, Data: buffer.Take(rows * stride)}
}
