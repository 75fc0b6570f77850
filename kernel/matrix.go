package kernel

import (
	"fmt"
	"math"
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/race"
)

// A Matrix is a view of bits in row-major order. Row i starts at
// Data[i*Stride], and Data may end with the last row. Data needs no alignment.
type Matrix struct {
	Rows, Cols int // Cols counts bits
	Stride     int // bytes from one row to the next
	Data       []byte
}

// NewMatrix returns a zero matrix with no gaps between its rows.
func NewMatrix(rows, cols int) Matrix {
	width := bitvec.Bytes(cols)
	if rows < 0 || cols < 0 || width > 0 && rows > math.MaxInt/width {
		panic(fmt.Sprintf("kernel: cannot make a %d×%d matrix", rows, cols))
	}
	return Matrix{Rows: rows, Cols: cols, Stride: width, Data: make([]byte, rows*width)}
}

// Row returns the (Cols+7)/8 bytes of row i. They are part of Data, not a copy.
func (m Matrix) Row(i int) []byte {
	if uint(i) >= uint(m.Rows) {
		panic(fmt.Sprintf("kernel: no row %d in a %d×%d matrix", i, m.Rows, m.Cols))
	}
	if m.Cols == 0 {
		return nil
	}
	start := i * m.Stride
	width := m.width()
	return m.Data[start : start+width : start+width]
}

// At returns the bit in row i and column j, which is 0 or 1.
func (m Matrix) At(i, j int) byte {
	m.checkBit(i, j)
	return bitvec.Get(m.Data[i*m.Stride:], j)
}

// Set sets the bit in row i and column j to the lowest bit of bit.
func (m Matrix) Set(i, j int, bit byte) {
	m.checkBit(i, j)
	row := m.Data[i*m.Stride:]
	bitvec.Xor(row, j, bitvec.Get(row, j)^bit&1)
}

func (m *Matrix) checkBit(i, j int) {
	if i < 0 || i >= m.Rows || j < 0 || j >= m.Cols {
		panic(fmt.Sprintf("kernel: no bit (%d, %d) in a %d×%d matrix", i, j, m.Rows, m.Cols))
	}
}

func (m *Matrix) width() int  { return bitvec.Bytes(m.Cols) }
func (m *Matrix) empty() bool { return m.Rows == 0 || m.Cols == 0 }

// extent is the number of bytes from the first row's start to the last row's end.
func (m *Matrix) extent() int { return (m.Rows-1)*m.Stride + m.width() }

// check panics unless every row lies inside Data. The assembly relies on it.
func (m *Matrix) check(name string) {
	if m.Rows >= 0 && m.Cols >= 0 {
		if m.empty() {
			return
		}
		// This is extent() <= len(Data), in a form that cannot overflow.
		width := m.width()
		tooLarge, lastRow := bits.Mul(uint(m.Rows-1), uint(m.Stride))
		if m.Stride >= width && len(m.Data) >= width && tooLarge == 0 && lastRow <= uint(len(m.Data)-width) {
			return
		}
	}
	panic(fmt.Sprintf("kernel: %s is %d×%d bits with stride %d, which does not fit its %d bytes",
		name, m.Rows, m.Cols, m.Stride, len(m.Data)))
}

// checkApart panics if a row of m shares a byte with a row of source. Views that
// interleave, like the left and right halves of one matrix, do not overlap.
func (m *Matrix) checkApart(source *Matrix, name string) {
	if m.empty() || source.empty() {
		return
	}
	p, q := uintptr(unsafe.Pointer(&m.Data[0])), uintptr(unsafe.Pointer(&source.Data[0]))
	if p+uintptr(m.extent()) <= q || q+uintptr(source.extent()) <= p {
		return
	}
	// Walk both in order of address: p is at row i of m, and q at row j of source.
	for i, j := 0, 0; i < m.Rows && j < source.Rows; {
		switch {
		case p+uintptr(m.width()) <= q:
			i++
			p += uintptr(m.Stride)
		case q+uintptr(source.width()) <= p:
			j++
			q += uintptr(source.Stride)
		default:
			panic(fmt.Sprintf("kernel: dst (%d×%d) overlaps %s (%d×%d)", m.Rows, m.Cols, name, source.Rows, source.Cols))
		}
	}
}

// rowRange returns the view of up to count rows from row first.
func (m *Matrix) rowRange(first, count int) Matrix {
	return Matrix{min(count, m.Rows-first), m.Cols, m.Stride, m.Data[first*m.Stride:]}
}

// byteRange returns the view of up to count bytes of each row, from byte first.
func (m *Matrix) byteRange(first, count int) Matrix {
	return Matrix{m.Rows, min(8*count, m.Cols-8*first), m.Stride, m.Data[first:]}
}

// row is Row without its checks.
func (m *Matrix) row(i int) []byte { return m.Data[i*m.Stride:][:m.width()] }

func (m *Matrix) clearRows() {
	width := m.width()
	if m.Stride == width {
		clear(m.Data[:m.extent()])
		return
	}
	for i := range m.Rows {
		clear(m.Data[i*m.Stride:][:width])
	}
}

func (m *Matrix) clearSpareBits() {
	if m.Cols%8 != 0 {
		for i := range m.Rows {
			bitvec.ClearSpare(m.Data[i*m.Stride:], m.Cols)
		}
	}
}

// noteRead and noteWrite tell the race detector what the assembly touches.
func (m *Matrix) noteRead() {
	for i := 0; race.Enabled && i < m.Rows; i++ {
		race.Read(m.Row(i))
	}
}

func (m *Matrix) noteWrite() {
	for i := 0; race.Enabled && i < m.Rows; i++ {
		race.Write(m.Row(i))
	}
}
