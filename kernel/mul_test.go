package kernel

import (
	"bytes"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// checkMul compares every back end with the reference, on one set of operands.
func checkMul(t *testing.T, arena *arena, queries, rows, cols int, l layout) {
	t.Helper()
	a, b := arena.matrix(0, queries, rows, l), arena.matrix(1, rows, cols, l)
	want := naive.Mul(unpack(a), unpack(b), cols)
	for _, kind := range backend.Usable() {
		dst := arena.matrix(2, queries, cols, l)
		expect(t, dst, want, func() {
			defer backend.Use(kind)()
			Mul(dst, a, b)
		}, kind, queries, rows, cols, l)
	}
}

// around lists the numbers next to each boundary.
func around(boundaries ...int) (sizes []int) {
	for _, n := range boundaries {
		sizes = append(sizes, n-1, n, n+1)
	}
	return sizes
}

func TestMulBoundaries(t *testing.T) {
	arena := newArena(t, 1<<20)
	for _, l := range layouts {
		for _, queries := range append(around(1, 4, 8, 16, 24, 32, panelQueries), 6, 12) {
			checkMul(t, arena, queries, 67, 8*130+3, l)
		}
		for _, queries := range []int{1, 5, 35} {
			for _, rows := range around(1, 8, 32, 64, 128, selectorBits) {
				checkMul(t, arena, queries, rows, 8*65, l)
			}
			for _, width := range around(1, 8, 32, 64, 128, 192, 256, prefetchLead) {
				checkMul(t, arena, queries, 70, 8*width, l)
				checkMul(t, arena, queries, 9, 8*width+1, l)
			}
		}
	}
}

// Mul prefers other methods for most shapes that are small enough to check.
func TestPanelBoundaries(t *testing.T) {
	how := panelMethod
	forcedMethod = &how
	defer func() { forcedMethod = nil }()
	tested := layouts[:]
	if testing.Short() {
		tested = tested[:1]
	}
	backendtest.EachEdge(t, func(t *testing.T, _ backendtest.Edge) {
		arena := newArena(t, 1<<20)
		for _, l := range tested {
			for _, queries := range around(shuffleQueries, 2*shuffleQueries, 3*shuffleQueries, panelQueries) {
				checkMul(t, arena, queries, shuffleRows+1, 8*line+3, l)
			}
			for _, rows := range around(shuffleRows, affineRows, selectorBits) {
				checkMul(t, arena, 17, rows, 8*line, l)
			}
			for strips := 1; strips <= 9; strips++ { // several are packed together
				for _, width := range around(strips * line) {
					checkMul(t, arena, 17, shuffleRows, 8*width, l)
				}
			}
			if block := widestBlock(); block > 0 {
				for _, width := range around(block) {
					checkMul(t, arena, 9, shuffleRows, 8*width, l)
				}
			}
		}
	})
}

// widestBlock returns the greatest maxBlock of the back ends that can run here.
func widestBlock() (limit int) {
	for _, kind := range backend.Usable() {
		restore := backend.Use(kind)
		limit = max(limit, activePanels().maxBlock)
		restore()
	}
	return limit
}

func TestMulEveryAlignment(t *testing.T) {
	arena := newArena(t, 1<<16)
	for margin := range line {
		checkMul(t, arena, 3, 40, 8*129, layout{margin % 3, margin})
		checkMul(t, arena, 33, 65, 8*129, layout{margin % 3, margin})
	}
}

// Tiny caches bring the edges of the column blocks, and prefetching, within quick reach.
func TestMulTiles(t *testing.T) {
	backendtest.UseCaches(t, 1<<10, 48<<10)
	arena := newArena(t, 1<<20)
	for _, width := range around(256, 320, 384, 640) {
		checkMul(t, arena, 2, 20, 8*width, layouts[0])
		checkMul(t, arena, 33, 200, 8*width, layouts[2])
	}
}

func TestMulWindows(t *testing.T) {
	arena := newArena(t, 4<<20)
	for _, rows := range around(minWindow) {
		checkMul(t, arena, 1, rows, 8*200, layouts[0])
		checkMul(t, arena, 5, rows, 8*64, layouts[0])
	}
	checkMul(t, arena, 1, 2*minWindow+77, 8*64, layouts[0])
	checkMul(t, arena, 2, 2*minWindow+77, 8*64, layouts[0])
	checkMul(t, arena, 33, 2*selectorBits+77, 8*64, layouts[0])
	checkMul(t, arena, sortedQueries, rowsPerPattern<<sortedQueries+9, 8*64, layouts[0])
}

// The prefetcher reads past the end of the list of rows, and furthest when they
// are narrowest. Queries that select every row leave it only the list's slack.
func TestMulStaysWithinScratch(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		backendtest.EachEdge(t, func(t *testing.T, _ backendtest.Edge) {
			rng := backendtest.NewRand(1)
			for _, width := range []int{1, line, line + 1, 3 * line, prefetchLead + 1} {
				for _, queries := range []int{1, 2, 33} {
					for _, rows := range around(2 * rowGroup) {
						a, b, dst := NewMatrix(queries, rows), NewMatrix(rows, 8*width), NewMatrix(queries, 8*width)
						copy(a.Data, bytes.Repeat([]byte{0xff}, len(a.Data)))
						rng.Fill(b.Data)
						expect(t, dst, naive.Mul(unpack(a), unpack(b), b.Cols), func() { Mul(dst, a, b) }, queries, rows, width)
					}
				}
			}
		})
	})
}

func TestMulRandomShapes(t *testing.T) {
	arena := newArena(t, 1<<20)
	rng := backendtest.NewRand(2)
	for range 100 {
		queries := rng.IntN(50)
		rows := rng.IntN(200)
		cols := rng.IntN(2 << rng.IntN(12)) // narrow rows as often as wide ones
		l := layout{gap: rng.IntN(70), margin: rng.IntN(line+1) - 1}
		checkMul(t, arena, queries, rows, cols, l)
	}
}

func TestMulDenseAndEmptyQueries(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		arena := newArena(t, 1<<20)
		for _, fill := range []byte{0, 0xff} {
			for _, queries := range []int{1, 3, 40} {
				a, b, dst := NewMatrix(queries, 301), arena.matrix(1, 301, 8*100, layouts[0]), arena.matrix(2, queries, 8*100, layouts[0])
				for i := range a.Data {
					a.Data[i] = fill
				}
				expect(t, dst, naive.Mul(unpack(a), unpack(b), b.Cols), func() { Mul(dst, a, b) }, fill, queries)
			}
		}
	})
}

// eachMethod forces each method in turn, on the shapes that it applies to.
func eachMethod(t *testing.T, test func(t *testing.T, how method)) {
	defer func() { forcedMethod = nil }()
	for how := range methodCount {
		forcedMethod = &how
		t.Run(how.String(), func(t *testing.T) { test(t, how) })
	}
}

func TestMethodWithoutACasePanics(t *testing.T) {
	b := NewMatrix(8, 8)
	for function, call := range map[string]func(){
		"applies":    func() { methodCount.applies(&b) },
		"maxQueries": func() { methodCount.maxQueries() },
	} {
		t.Run(function, func(t *testing.T) {
			defer func() {
				if message, _ := recover().(string); !strings.Contains(message, function+" has no case") {
					t.Errorf("got the panic %q, want one that names the missing case", message)
				}
			}()
			call()
		})
	}
}

func TestEveryMethodOnEveryWidth(t *testing.T) {
	arena := newArena(t, 1<<20)
	rng := backendtest.NewRand(3)
	eachMethod(t, func(t *testing.T, how method) {
		for width := 1; width <= line+1; width++ {
			for _, l := range layouts[:2+width%2] {
				checkMul(t, arena, 1+rng.IntN(6), 600+rng.IntN(300), 8*width-rng.IntN(8), l)
			}
		}
	})
}

func TestEveryMethodStaysWithinItsMemory(t *testing.T) {
	backendtest.UseCaches(t, 1<<10, 16<<10) // for many blocks and windows
	backendtest.EachEdge(t, func(t *testing.T, _ backendtest.Edge) {
		arena := newArena(t, 1<<20)
		eachMethod(t, func(t *testing.T, how method) {
			for _, l := range layouts {
				for _, rows := range []int{1, 7, 64, 65, 255, 513, 1093} {
					checkMul(t, arena, 5, rows, 1, l)
					checkMul(t, arena, 9, rows, 3+rows%200, l)
				}
				checkMul(t, arena, 5, 8*8*line+77, 1, l) // several vectors for each dot product
				checkMul(t, arena, 19, 70, 8*tileStrip, l)
				checkMul(t, arena, 9, 41, 8*(2*tileStrip+1)+1, l)
			}
		})
	})
}

// These take several calls, blocks or passes, by the methods that are really chosen.
func TestLongThinProducts(t *testing.T) {
	if testing.Short() {
		t.Skip("the reference is slow")
	}
	arena := newArena(t, 4<<20)
	for _, shape := range [][3]int{{2, 40_001, 64}, {1, 600_001, 1}, {9, 600_001, 1}, {1100, 700, 1}, {1100, 130, 256}, {35, 1100, 8 * 1030}} {
		checkMul(t, arena, shape[0], shape[1], shape[2], layouts[0])
	}
}
