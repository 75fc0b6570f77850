package liars

import "math/bits"

// A Set holds points, from 0 to 255.
type Set [4]uint64

// SetOf returns the set of the given points.
func SetOf(points []int) (s Set) {
	for _, p := range points {
		s = s.with(p)
	}
	return s
}

// Has reports whether p is in the set.
func (s Set) Has(p int) bool { return s[p/64]>>(p%64)&1 == 1 }

// Points lists the set in ascending order.
func (s Set) Points() (points []int) {
	for i, word := range s {
		for ; word != 0; word &= word - 1 {
			points = append(points, 64*i+bits.TrailingZeros64(word))
		}
	}
	return points
}

func (s Set) size() (count int) {
	for _, word := range s {
		count += bits.OnesCount64(word)
	}
	return count
}

func (s Set) with(p int) Set {
	s[p/64] |= 1 << (p % 64)
	return s
}

func (s Set) union(t Set) Set   { return Set{s[0] | t[0], s[1] | t[1], s[2] | t[2], s[3] | t[3]} }
func (s Set) without(t Set) Set { return Set{s[0] &^ t[0], s[1] &^ t[1], s[2] &^ t[2], s[3] &^ t[3]} }
func (s Set) plus(t Set) Set    { return Set{s[0] ^ t[0], s[1] ^ t[1], s[2] ^ t[2], s[3] ^ t[3]} }

func (s Set) contains(t Set) bool { return t.without(s) == Set{} }

// eachSubset visits s together with each choice of count more points, until visit returns true.
func (s Set) eachSubset(points []int, count int, visit func(Set) bool) bool {
	if count == 0 {
		return visit(s)
	}
	for i := 0; i+count <= len(points); i++ {
		if s.with(points[i]).eachSubset(points[i+1:], count-1, visit) {
			return true
		}
	}
	return false
}
