package kernel

import (
	"encoding/binary"
	"unsafe"
)

var panelsGeneric = panelShape{rows: 32, strip: line, queries: 1, pauses: 1, sortedUpTo: 24, prepare: 25, perQuery: 0.9}

// addPanelGeneric is the Method of Four Russians: a table of the 16 sums of
// four rows lets one look-up apply all four. For rows a, b, c and d:
//
//	selectors  0000  0001  0010  0011  0100  0101  ...  1111
//	entry      0     a     b     a+b   c     a+c   ...  a+b+c+d
//
// A panel's 32 rows make eight tables. A query then costs eight look-ups, one for
// each four of its selectors, where adding row by row would take 16 on average.
func addPanelGeneric(p *panel) {
	var tables [8][16][line / 8]uint64
	sum := 0
	for strip := range p.strips {
		base := at(p.base, min(strip*line, p.last))
		for t := range tables {
			tabulate(&tables[t], at(base, 4*t*p.stride), p.stride)
		}
		lookUp(&tables, at(p.sums, sum), p.selectors, p.queries)
		sum += p.queries * line
	}
}

// tabulate fills t with the sums of a line of four rows. Entry 0 stays zero.
func tabulate(t *[16][line / 8]uint64, rows *byte, stride int) {
	for i := range line / 8 {
		a, b := loadWord(rows, 8*i), loadWord(rows, 8*i+stride)
		c, d := loadWord(rows, 8*i+2*stride), loadWord(rows, 8*i+3*stride)
		ab, cd := a^b, c^d
		t[1][i], t[2][i], t[3][i] = a, b, ab
		t[4][i], t[5][i], t[6][i], t[7][i] = c, c^a, c^b, c^ab
		t[8][i], t[9][i], t[10][i], t[11][i] = d, d^a, d^b, d^ab
		t[12][i], t[13][i], t[14][i], t[15][i] = cd, cd^a, cd^b, cd^ab
	}
}

// lookUp adds to each query's line of sums one entry of every table: bits 4t to
// 4t+3 of its selectors choose from table t. The loops are unrolled for speed.
func lookUp(tables *[8][16][line / 8]uint64, sums, selectors *byte, queries int) {
	for offset := 0; offset < queries*line; offset += line {
		x := binary.LittleEndian.Uint32((*[4]byte)(unsafe.Pointer(at(selectors, offset)))[:])
		e0, e1, e2, e3 := &tables[0][x&15], &tables[1][x>>4&15], &tables[2][x>>8&15], &tables[3][x>>12&15]
		e4, e5, e6, e7 := &tables[4][x>>16&15], &tables[5][x>>20&15], &tables[6][x>>24&15], &tables[7][x>>28]
		sum := at(sums, offset)
		storeWord(sum, 0, loadWord(sum, 0)^e0[0]^e1[0]^e2[0]^e3[0]^e4[0]^e5[0]^e6[0]^e7[0])
		storeWord(sum, 8, loadWord(sum, 8)^e0[1]^e1[1]^e2[1]^e3[1]^e4[1]^e5[1]^e6[1]^e7[1])
		storeWord(sum, 16, loadWord(sum, 16)^e0[2]^e1[2]^e2[2]^e3[2]^e4[2]^e5[2]^e6[2]^e7[2])
		storeWord(sum, 24, loadWord(sum, 24)^e0[3]^e1[3]^e2[3]^e3[3]^e4[3]^e5[3]^e6[3]^e7[3])
		storeWord(sum, 32, loadWord(sum, 32)^e0[4]^e1[4]^e2[4]^e3[4]^e4[4]^e5[4]^e6[4]^e7[4])
		storeWord(sum, 40, loadWord(sum, 40)^e0[5]^e1[5]^e2[5]^e3[5]^e4[5]^e5[5]^e6[5]^e7[5])
		storeWord(sum, 48, loadWord(sum, 48)^e0[6]^e1[6]^e2[6]^e3[6]^e4[6]^e5[6]^e6[6]^e7[6])
		storeWord(sum, 56, loadWord(sum, 56)^e0[7]^e1[7]^e2[7]^e3[7]^e4[7]^e5[7]^e6[7]^e7[7])
	}
}
