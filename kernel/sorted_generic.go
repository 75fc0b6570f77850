package kernel

import "unsafe"

// sumRowsGeneric adds count rows of width bytes, at least a line, to sum. Row i
// starts offsets[i] bytes past base. The last line of a row goes to the last
// line of sum, which is padded to whole lines.
func sumRowsGeneric(sum, base *byte, offsets *int, count, width int) {
	rows := unsafe.Slice(offsets, count)
	body := roundDown(width-1, line) // the bytes before the last line of sum
	touched := 0                     // rows at the head of the list that touch has fetched
	for len(rows) >= rowGroup {
		if touched <= 0 && width*rowGroup <= touchBytes {
			touched = min(roundDown(touchBytes/width, rowGroup), len(rows))
			touch(base, rows[:touched], width)
		}
		group := (*[rowGroup]int)(rows)
		sumGroup(sum, base, group, body)
		sumGroup(at(sum, body), at(base, width-line), group, line)
		rows = rows[rowGroup:]
		touched -= rowGroup
	}
	for _, offset := range rows {
		sumRow(sum, at(base, offset), body)
		sumRow(at(sum, body), at(base, offset+width-line), line)
	}
}

// sumGroup adds n bytes of eight rows to sum, which it loads and stores only once.
func sumGroup(sum, base *byte, rows *[rowGroup]int, n int) {
	r0, r1, r2, r3 := at(base, rows[0]), at(base, rows[1]), at(base, rows[2]), at(base, rows[3])
	r4, r5, r6, r7 := at(base, rows[4]), at(base, rows[5]), at(base, rows[6]), at(base, rows[7])
	for i := 0; i < n; i += 8 {
		storeWord(sum, i, loadWord(sum, i)^
			loadWord(r0, i)^loadWord(r1, i)^loadWord(r2, i)^loadWord(r3, i)^
			loadWord(r4, i)^loadWord(r5, i)^loadWord(r6, i)^loadWord(r7, i))
	}
}

// sumRow adds n bytes, whole lines, of one row to sum.
func sumRow(sum, row *byte, n int) {
	for i := 0; i < n; i += 16 {
		storeWord(sum, i, loadWord(sum, i)^loadWord(row, i))
		storeWord(sum, i+8, loadWord(sum, i+8)^loadWord(row, i+8))
	}
}

// touchBytes is how many bytes of short rows are fetched at once: half of a small L1. The
// hardware prefetcher takes care of longer rows.
const touchBytes = 16 << 10

// touch loads a byte from each line of the rows, in place of the prefetch that Go lacks. The
// loop does little else, so the processor overlaps many of these loads. Without it, a b that
// is not in cache takes about 1.5 times as long.
//
//go:noinline
func touch(base *byte, rows []int, width int) (sum byte) {
	for ; len(rows) >= 4; rows = rows[4:] {
		r0, r1, r2, r3 := at(base, rows[0]), at(base, rows[1]), at(base, rows[2]), at(base, rows[3])
		for i := 0; i < width; i += line {
			sum ^= *at(r0, i) ^ *at(r1, i) ^ *at(r2, i) ^ *at(r3, i)
		}
	}
	return sum
}
