package buckets

import "slices"

// MaxMatched limits the items that one query fetches. The tests check the bound on failure up to here.
const MaxMatched = 1 << 14

// PerHash returns how many buckets each hash needs, so that the chance that some items cannot each have a
// bucket of their own is below 2^-46. docs/scheme.md derives the bound that this satisfies.
func PerHash(items int) int { return (2*items+6)/7 + sparePerHash }

// sparePerHash matters for short lists, in which five items could otherwise share four buckets.
const sparePerHash = 10

// Empty marks a bucket that holds no item.
const Empty = -1

// Match gives each item one of its buckets, and no bucket to two items. It returns the item in each
// bucket, as an index of choices. ok is false only if no such matching exists.
//
// If all of a new item's buckets are taken, a breadth-first search finds the shortest chain of items that
// can each move to another of their buckets, and that ends in an empty one:
//
//	before   new → [a]   a → [b]   b → [ ]
//	after          [new]     [a]       [b]
func Match(choices []Choices, buckets int) (itemIn []int, ok bool) {
	m := matcher{
		choices:   choices,
		itemIn:    slices.Repeat([]int{Empty}, buckets),
		reachedBy: slices.Repeat([]int{Empty}, buckets),
		cameFrom:  make([]int, buckets),
	}
	for item := range choices {
		if !m.add(item) {
			return nil, false
		}
	}
	return m.itemIn, true
}

type matcher struct {
	choices []Choices
	itemIn  []int

	// These describe the search, by bucket.
	reachedBy []int // the new item whose search last reached it
	cameFrom  []int // the bucket whose item would move here, or startOfChain
	queue     []int
}

const startOfChain = -1

func (m *matcher) add(item int) bool {
	m.queue = m.queue[:0]
	m.reach(item, m.choices[item], startOfChain)
	for next := 0; next < len(m.queue); next++ {
		bucket := m.queue[next]
		if m.itemIn[bucket] == Empty {
			m.shift(item, bucket)
			return true
		}
		m.reach(item, m.choices[m.itemIn[bucket]], bucket)
	}
	return false
}

// reach queues those of the buckets that the search for item has not reached yet.
func (m *matcher) reach(item int, buckets Choices, from int) {
	for _, bucket := range buckets {
		if m.reachedBy[bucket] != item {
			m.reachedBy[bucket] = item
			m.cameFrom[bucket] = from
			m.queue = append(m.queue, int(bucket))
		}
	}
}

// shift moves each item of the chain that ends in an empty bucket, and puts item at its start.
func (m *matcher) shift(item, empty int) {
	for m.cameFrom[empty] != startOfChain {
		m.itemIn[empty] = m.itemIn[m.cameFrom[empty]]
		empty = m.cameFrom[empty]
	}
	m.itemIn[empty] = item
}
