// Package bench is the benchmark suite that "go test -bench" and "pirbench bench" both run.
package bench

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/rmpir/rmpir/internal/backend"
)

// A workload is an operation whose result has been checked.
type workload struct {
	run   func(n int) // performs the operation n times
	bytes int64       // how many bytes one operation processes, or 0
}

func repeated(bytes int, op func()) workload {
	return workload{bytes: int64(bytes), run: func(n int) {
		for range n {
			op()
		}
	}}
}

// rotating calls op with the numbers 0 to turns-1 in a cycle. Each run continues where the last one
// stopped. It suits the slow workloads. The fast ones have their own loops, to save a function call.
func rotating(bytes, turns int, op func(turn int)) workload {
	turn := 0
	return workload{bytes: int64(bytes), run: func(n int) {
		for range n {
			op(turn)
			turn++
			if turn == turns {
				turn = 0
			}
		}
	}}
}

// A preparer builds a workload's data and checks its result.
type preparer func() (workload, error)

// A benchmark is one workload on one implementation.
type benchmark struct {
	name    string // with key=value parts, of which impl is the last
	kind    backend.Kind
	prepare preparer
}

// ready returns the workload, bound to its back end.
func (b benchmark) ready() (workload, error) {
	defer backend.Use(b.kind)()
	w, err := b.prepare()
	return workload{bytes: w.bytes, run: func(n int) {
		defer backend.Use(b.kind)()
		w.run(n)
	}}, err
}

func on(kind backend.Kind, name string, prepare preparer) benchmark {
	return benchmark{name + "/impl=" + kind.String(), kind, prepare}
}

func onEveryBackend(name string, prepare preparer) (all []benchmark) {
	for _, kind := range backend.Usable() {
		all = append(all, on(kind, name, prepare))
	}
	return all
}

// baseline names a workload that no back end affects.
func baseline(impl, name string, prepare preparer) benchmark {
	return benchmark{name + "/impl=" + impl, backend.Active(), prepare}
}

// A pairing builds the fast and the naive form of a workload, and says whether their results agree.
type pairing func() (fast, slow workload, agree bool)

func (p pairing) fast() (workload, error) {
	w, _, agree := p()
	return w, check(agree)
}

func (p pairing) naive() (workload, error) {
	_, w, agree := p()
	return w, check(agree)
}

func besideNaive(name string, p pairing) []benchmark { return withNaive(name, p.fast, p.naive) }

func withNaive(name string, fast, naive preparer) []benchmark {
	return append(onEveryBackend(name, fast), baseline("naive", name, naive))
}

var errWrong = errors.New("the result is wrong")

func check(right bool) error {
	if !right {
		return errWrong
	}
	return nil
}

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

func randomBytes(n int, rng *rand.Rand) []byte {
	b := make([]byte, n+7)
	for i := 0; i < n; i += 8 {
		binary.LittleEndian.PutUint64(b[i:], rng.Uint64())
	}
	return b[:n:n]
}

var largeData []byte

// large returns random bytes that all workloads share, and none changes.
func large(n int) []byte {
	if n > len(largeData) {
		largeData = randomBytes(n, rand.New(rand.NewPCG(3, 4)))
	}
	return largeData[:n]
}

// suite starts with the generic back end, which benchstat then takes as its base.
func suite() []benchmark {
	return slices.Concat(kernelBenchmarks(), rmfastBenchmarks(), pirBenchmarks(), tableBenchmarks())
}
