package pirfast

import (
	"bytes"
	"reflect"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

func TestAnswersMatchTheReference(t *testing.T) {
	rng := backendtest.NewRand(1)
	share := deploy(t, example1, randomRecords(500, 1500, rng)).shares[5]
	s := share.header.Shape
	rows, queries := naive.UnpackRows(share.rows, s.Rows, 8*s.Symbol, s.Symbol), make([][]byte, 13)
	var want [][]byte
	for i := range queries {
		queries[i] = rng.Bytes(share.QuerySize()) // spare bits too
		product := naive.Mul(naive.UnpackRows(queries[i], s.Rounds, s.Rows, bitvec.Bytes(s.Rows)), rows, 8*s.Symbol)
		want = append(want, naive.Pack(slices.Concat(product...)))
	}
	backendtest.Each(t, func(t *testing.T) {
		for _, count := range []int{0, 1, 2, 13} {
			if got := must(share.AnswerBatch(queries[:count])); !slices.EqualFunc(got, want[:count], bytes.Equal) {
				t.Errorf("a batch of %d is wrong", count)
			}
		}
		answer := make([]byte, share.AnswerSize())
		if err := share.AnswerInto(answer, queries[0]); err != nil || !bytes.Equal(answer, want[0]) || !bytes.Equal(must(share.Answer(queries[0])), want[0]) {
			t.Errorf("a single answer is wrong: %v", err)
		}
		// Starting a goroutine would allocate.
		backendtest.NoAllocs(t, "AnswerInto on a small share", func() { share.AnswerInto(answer, queries[0]) })
	})
}

func TestWorkersChangeNothing(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	rng := backendtest.NewRand(1)
	records := slices.Collect(slices.Chunk(rng.Bytes(13<<20), 3001))
	d := deploy(t, Params{Colluding: 1}, records)
	if workers := d.shares[0].workers.count(d.manifest.ShareSize()); workers != 3 {
		t.Fatalf("the share gets %d workers", workers)
	}
	d.scheme.SetWorkers(1)
	manifest, alone, _ := d.scheme.Encode(records)
	alone[1].SetWorkers(1)
	queries := [][]byte{rng.Bytes(manifest.QuerySize()), rng.Bytes(manifest.QuerySize())}
	if !reflect.DeepEqual(manifest, d.manifest) || !bytes.Equal(alone[1].rows, d.shares[1].rows) ||
		!slices.EqualFunc(must(alone[1].AnswerBatch(queries)), must(d.shares[1].AnswerBatch(queries)), bytes.Equal) {
		t.Error("one worker and three differ")
	}
	r, answers := d.ask(len(records) - 1)
	d.expect(r, answers, nil, nil)
}

func TestEncodeNeedsLittleExtraMemory(t *testing.T) {
	backendtest.NeedsPools(t)
	records := slices.Collect(slices.Chunk(make([]byte, 8<<20), 4096))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	manifest, shares, _ := must(NewScheme(example1)).Encode(records)
	runtime.ReadMemStats(&after)
	if used, need := int64(after.TotalAlloc-before.TotalAlloc), int64(len(shares))*manifest.ShareSize(); used > need+need/10 {
		t.Errorf("allocated %d bytes for %d of shares", used, need)
	}
}

func TestConcurrentUse(t *testing.T) {
	d := deploy(t, example1, randomRecords(64, 3000, backendtest.NewRand(1)))
	var all sync.WaitGroup
	for record := range d.records {
		all.Go(func() {
			r, answers := d.ask(record)
			answers[record%16][0] ^= 1
			d.expect(r, answers, nil, []int{record % 16})
		})
	}
	all.Wait()
}
