package scatter

import (
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
)

// listRows lists rows from first on, until it has about that many pairs or reaches end. It returns the
// list, whose row offsets count from first, and the row at which it stopped.
func (p *pass) listRows(first, end, pairs int) (list []uint64, next int) {
	copies := buckets.Copies(p.shape)
	groupRows := max(groupItems/copies, 1)
	list = p.list.Take(pairs + groupRows*copies*buckets.Hashes + listSlack)
	end = min(end, first+max(maxListedBytes/p.shape.Symbol, 1))

	used := 0
	for next = first; next < end && used < pairs; {
		rows := min(groupRows, end-next)
		random := p.random.Take(rows * copies * buckets.ItemBytes)
		clear(random)
		p.stream.XORKeyStream(random, random)
		used += p.listItems(list[used:], random, p.selectedHashes(next, rows, copies), copies, (next-first)*p.shape.Symbol)
		next += rows
	}
	return list[:used], next
}

// selectedHashes returns a byte for each item of some rows. Its bit h is the item's bit in the selector
// of hash h.
func (p *pass) selectedHashes(first, rows, copies int) []byte {
	selected := p.selected.Take(rows * copies)
	for copy := range copies {
		selector := func(hash int) []byte { return buckets.Selector(p.selectors, p.shape, copy, hash) }
		s0, s1, s2, s3 := selector(0), selector(1), selector(2), selector(3)
		var eight uint64 // the bytes of the next rows, up to the end of a selector's byte
		for i := range rows {
			row := first + i
			if at := row >> 3; i == 0 || row&7 == 0 {
				spread := &bitvec.BitsAsBytes
				eight = spread[s0[at]] | spread[s1[at]]<<1 | spread[s2[at]]<<2 | spread[s3[at]]<<3
				eight >>= 8 * (row & 7)
			}
			selected[i*copies+copy] = byte(eight)
			eight >>= 8
		}
	}
	return selected
}

// listItems writes the pairs of some items, and returns how many there are. It writes a pair for every
// hash, and moves past it only if the hash is selected, because a branch could not be predicted.
func (p *pass) listItems(list []uint64, random, selected []byte, copies, rowOffset int) (used int) {
	hasher, symbol := p.hasher, uint64(p.shape.Symbol)
	row, copiesLeft := uint64(rowOffset)<<32, copies
	for i, hashes := range selected {
		item := (*[buckets.ItemBytes]byte)(random[i*buckets.ItemBytes:])
		pairs := (*[buckets.Hashes]uint64)(list[used:])
		kept := byte(0)
		add := func(hash int) {
			pairs[kept%buckets.Hashes] = row + uint64(hasher.Bucket(item, hash))*symbol
			kept += hashes >> hash & 1
		}
		add(0) // the compiler unrolls no loop
		add(1)
		add(2)
		add(3)
		used += int(kept)

		copiesLeft--
		if copiesLeft == 0 {
			row, copiesLeft = row+symbol<<32, copies
		}
	}
	return used
}
