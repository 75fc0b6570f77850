package pirfast

import (
	"bytes"
	"crypto/sha256"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// The paper's own schedule, which is not chained, runs through the ordinary code.
func TestPaperExample1(t *testing.T) {
	v := vectors.Example1()
	rounds := make([][]schedule.Polynomial, len(v.Schedule))
	for i, row := range v.Schedule {
		for _, e := range row {
			rounds[i] = append(rounds[i], schedule.Polynomial{e})
		}
	}
	column := func(byRound [][]byte, p int) (symbols []byte) {
		for _, round := range byRound {
			symbols = append(symbols, round[p])
		}
		return symbols
	}
	query := func(p int) (rows []byte) {
		for _, round := range v.Queries {
			rows = append(rows, byte(round[p]), byte(round[p]>>8), byte(round[p]>>16))
		}
		return rows
	}

	backendtest.Each(t, func(t *testing.T) {
		scheme := must(NewScheme(example1))
		shape := must(layout.NewShape(scheme.set, 1, int64(len(v.Files))))
		index := &store.RecordIndex{Blocks: []store.Block{{Hash: sha256.Sum256(slices.Concat(v.Files[v.Index]...))}}}
		m := newManifest(&store.Manifest{Shape: shape, Index: index})
		client := newClient(m, &recordKind{manifest: &m.stored, index: index, plan: must(schedule.Compile(scheme.set, rounds))})

		var stripes [][]byte
		w := coding.NewBlockWriter(shape, func(symbols [][]byte) {
			stripes = append(stripes, make([]byte, 16))
			coding.MustFit(scheme.storage.EncodeShards(coding.Cut(stripes[len(stripes)-1], 1), symbols))
		})
		w.Write(slices.Concat(slices.Concat(v.Files...)...))

		// Every e is zero at point 0, so that server's query is the mask.
		queries, received := client.queries(v.Index, query(0)), make([][]byte, 16)
		for p := range queries {
			share := &Share{header: store.Header{Shape: shape}, rows: column(stripes, p)}
			if !bytes.Equal(share.rows, v.Shares[p]) || !bytes.Equal(queries[p], query(p)) {
				t.Fatalf("server %d has the share %v and the query %v", p, share.rows, queries[p])
			}
			if answer := must(share.Answer(queries[p])); !bytes.Equal(answer, column(v.Answers, p)) {
				t.Fatalf("server %d answers %v", p, answer)
			}
			received[p] = column(v.Received, p)
		}
		received[v.Silent] = nil
		d := client.kind.newDecoder(client, 0, received, new(scratch.Buffer[byte]))
		if lying, verdict := d.correct(false); verdict != allRight || !slices.Equal(lying, []int{v.Liar}) {
			t.Errorf("got %v, and the liars %v", d.block(), lying)
		}
	})
}
