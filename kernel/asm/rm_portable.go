package main

import (
	"fmt"
	"math/bits"
	"strings"
)

// portableVotes writes majority logic for short codes as straight-line Go, with every
// mask and place a constant. It is decodeShort of rm_majority.go, without vectors.
func portableVotes() string {
	var g goText
	g.line(`import "math/bits"`)
	g.line("")
	g.line("// voteShort is all of majority logic for a short code with r <= m-3. It returns the distance.")
	g.line("func voteShort(msg, word *shortWord, r, m int) int {\nswitch m {")
	for m := minShortM; m <= maxShortM; m++ {
		g.line("case %d:\nreturn voteShort%[1]d(msg, word, r)", m)
	}
	g.line("}\npanic(\"rmfast: the code is not short\")\n}\n")
	for m := minShortM; m <= maxShortM; m++ {
		g.voteShort(m)
	}
	return g.String()
}

type goText struct{ strings.Builder }

func (g *goText) line(format string, args ...any) { fmt.Fprintf(g, format+"\n", args...) }

func (g *goText) voteShort(m int) {
	g.line("func voteShort%d(msg, x *shortWord, r int) int {", m)
	for degree := m - 3; degree > 0; degree-- {
		g.line("if r >= %d {\nfindDegree%[1]dOf%d(msg, x)\n}", degree, m)
	}
	var counts []string
	for i := range wordsIn(m) {
		counts = append(counts, fmt.Sprintf("bits.OnesCount64(x[%d]&%#x)", i, pointsOf(m)))
	}
	g.line("ones := %s", strings.Join(counts, " + "))
	g.line("msg[0] |= uint64(%d-ones) >> 63", 1<<m/2)
	g.line("return min(ones, %d-ones)\n}\n", 1<<m)
	for degree := m - 3; degree > 0; degree-- {
		g.findDegree(m, degree)
	}
}

// pointsOf marks the bits of a word that a code uses.
func pointsOf(m int) uint64 { return ^uint64(0) >> (64 - 1<<min(m, 6)) }

// findDegree votes on each field of a degree. Subtracting one does not disturb the votes on the others.
func (g *goText) findDegree(m, degree int) {
	g.line("func findDegree%dOf%d(msg, x *shortWord) {", degree, m)
	all, _ := fields(m, degree)
	for _, f := range all {
		g.line("{\nvar found uint64")
		var words []string
		for i := range wordsIn(m) {
			if i&f.word != 0 {
				continue
			}
			var terms []string
			for j := range wordsIn(m) {
				if j&^f.word == i {
					terms = append(terms, fmt.Sprintf("x[%d]", j))
				}
			}
			words = append(words, strings.Join(terms, "^"))
		}
		g.line("%s := %s", names(len(words), "%s"), strings.Join(words, ", "))
		g.fold(f, m, len(words), 0, 1<<(m-degree)/2)

		g.line("msg[%d] |= found << %d", f.offset/64, f.offset%64)
		if f.offset%64+len(f.monomials) > 64 {
			g.line("msg[%d] |= found >> %d", f.offset/64+1, 64-f.offset%64)
		}
		var values []string
		for i := 0; 8*i < len(f.monomials); i++ {
			values = append(values, fmt.Sprintf("fieldValues[%d][%d][byte(found>>%d)]", f.degree(), i, 8*i))
		}
		g.line("value := %s", strings.Join(values, " ^ "))
		for i := range wordsIn(m) {
			if i&f.word == f.word {
				g.line("x[%d] ^= value", i)
			}
		}
		g.line("}")
	}
	g.line("}\n")
}

// names lists a, b, c and d, each in a format.
func names(count int, format string) string {
	var all []string
	for _, name := range "abcd"[:count] {
		all = append(all, strings.ReplaceAll(format, "%s", string(name)))
	}
	return strings.Join(all, ", ")
}

// fold goes on from words that are folded along some variables, to each of the field's
// monomials that has those as its highest. So a fold serves all that need it.
func (g *goText) fold(f field, m, words, folded, half int) {
	left := f.degree() - bits.OnesCount(uint(folded))
	if left == 0 {
		g.vote(f, m, words, folded, half, "%s")
		return
	}
	below := 1 << min(m, 6)
	if folded != 0 {
		below = folded & -folded
	}
	for distance := 1 << (left - 1); distance < below; distance *= 2 {
		step := fmt.Sprintf("%%s^%%s>>%d", distance)
		if left == 1 {
			g.vote(f, m, words, folded|distance, half, "("+step+")")
			continue
		}
		g.line("{\n%s := %s", names(words, "%s"), names(words, step))
		g.fold(f, m, words, folded|distance, half)
		g.line("}")
	}
}

// vote counts the voters of a monomial. Those of a second word fit between the first's.
func (g *goText) vote(f field, m, words, x, half int, folded string) {
	voters := pointsOf(m)
	for distance := 1; distance <= x; distance *= 2 {
		if x&distance != 0 {
			voters &= lowerBlocks(distance)
		}
	}
	terms := strings.Split(names(words, fmt.Sprintf("%s&%#x", folded, voters)), ", ")
	for gaps := x; gaps != 0 && len(terms) > 1; gaps &= gaps - 1 {
		for i := range len(terms) / 2 {
			terms[i] = fmt.Sprintf("%s|(%s)<<%d", terms[2*i], terms[2*i+1], gaps&-gaps)
		}
		terms = terms[:len(terms)/2]
	}
	place := 0
	for f.monomials[place] != x {
		place++
	}
	g.line("found |= uint64(%d-bits.OnesCount64(%s)) >> 63 << %d", half, strings.Join(terms, ")-bits.OnesCount64("), place)
}
