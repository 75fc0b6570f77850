package pirfast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// tableOf takes keys and values in turn.
func tableOf(pairs ...string) Table {
	return Table{Walk: func(visit func(key, value []byte) error) error {
		for pair := range slices.Chunk(pairs, 2) {
			if err := visit([]byte(pair[0]), []byte(pair[1])); err != nil {
				return err
			}
		}
		return nil
	}}
}

func numberedPairs(count int) (pairs []string) {
	for i := range count {
		pairs = append(pairs, fmt.Sprint("key ", i), strings.Repeat(fmt.Sprint(i), i%4))
	}
	return pairs
}

func deployTable(t *testing.T, p Params, table Table) *deployment {
	dir := t.TempDir()
	must(must(NewScheme(p)).EncodeTable(t.Context(), dir, table))
	return open(t, dir, nil)
}

// askKey returns a retrieval with its true answers.
func (d *deployment) askKey(key string) (*Retrieval, [][]byte) {
	r := must(d.client.QueryKey(key))
	if len(r.Queries()) != len(d.shares) {
		d.Fatalf("%d queries for %d shares", len(r.Queries()), len(d.shares))
	}
	answers := make([][]byte, len(d.shares))
	for p, query := range r.Queries() {
		answers[p] = must(d.shares[p].Answer(query))
	}
	return r, answers
}

const absent = "\x00absent"

// expectValue checks that the answers give the value, or an absence, and name exactly these servers.
func (d *deployment) expectValue(r *Retrieval, answers [][]byte, want string, silent, lying []int) {
	d.Helper()
	got, faults, err := r.Decode(answers)
	right := err == nil && got != nil && string(got) == want
	if want == absent {
		right = got == nil && errors.Is(err, ErrNotFound)
	}
	silent, lying = slices.Sorted(slices.Values(silent)), slices.Sorted(slices.Values(lying))
	if !right || !slices.Equal(faults.Silent, silent) || !slices.Equal(faults.Lying, lying) {
		d.Fatalf("got %.40q, %+v, %v; want %.40q, silent %v, lying %v", got, faults, err, want, silent, lying)
	}
}

func (d *deployment) expectPairs(pairs ...string) {
	d.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		r, answers := d.askKey(pair[0])
		d.expectValue(r, answers, pair[1], nil, nil)
	}
}

func TestEverySetHoldsATable(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if 1<<set.M > *maxServers || testing.Short() && set.M > 4 {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			rng, pairs := backendtest.NewRand(uint64(set.K*set.Rho)), numberedPairs(300)
			d := deployTable(t, paramsOf(set), tableOf(pairs...))
			budget := 1<<set.M/(set.T+1)>>set.R - 1
			for pair := range slices.Chunk(append(pairs[:24:24], "no key", absent), 2) {
				r, answers := d.askKey(pair[0])
				liars := rng.IntN(budget/2 + 1)
				faulty := rng.Perm(len(answers))[:budget-liars]
				lying := corrupt(r, answers, faulty[liars:], faulty[:liars], func(_ int, _, truth []byte) []byte { return rng.Fill(truth) })
				d.expectValue(r, answers, pair[1], faulty[liars:], lying)
			}
		})
	}
}

func TestTablesOfAnyShape(t *testing.T) {
	long := strings.Repeat("k", entries.MaxKey)
	for name, pairs := range map[string][]string{
		"empty":      nil,
		"empty key":  {"", ""},
		"many":       numberedPairs(3000),
		"the limits": {long, strings.Repeat("v", entries.MaxValue), long[1:], "", "\xff\x00", "\x00"},
	} {
		t.Run(name, func(t *testing.T) {
			d := deployTable(t, example1, tableOf(pairs...))
			d.expectPairs(pairs[:min(len(pairs), 1000)]...)
			d.expectPairs("0", absent, long+long, absent)
			m := d.manifest
			if !m.IsTable() || m.Records() != len(pairs)/2 || m.Names() != nil || m.Servers() != 15 || m.Params().Servers != 16 || m.Rounds() != 1 {
				t.Errorf("got %d records on %d servers", m.Records(), m.Servers())
			}
			if _, err := d.client.Query(0); err == nil {
				t.Error("a table has a record 0")
			}
		})
	}
}

func TestKeyOptions(t *testing.T) {
	const composed, decomposed = "Caf\u00e9", "Cafe\u0301"
	for _, c := range []struct {
		normalize, ignoreCase bool
		found                 []string
	}{
		{false, false, []string{decomposed}},
		{true, false, []string{decomposed, composed}},
		{false, true, []string{decomposed, "CAFE\u0301"}},
		{true, true, []string{decomposed, composed, "cAF\u00e9"}},
	} {
		table := tableOf(decomposed, "1", "e\u0301\xff", "2")
		table.Normalize, table.IgnoreCase = c.normalize, c.ignoreCase
		d := deployTable(t, Params{Colluding: 1}, table)
		for _, key := range []string{decomposed, composed, "CAFE\u0301", "cAF\u00e9", "CAF\u00c9"} {
			want := absent
			if slices.Contains(c.found, key) {
				want = "1"
			}
			d.expectPairs(key, want)
		}
		d.expectPairs("e\u0301\xff", "2", "\u00e9\xff", absent) // not UTF-8, so left as it is
	}
}

func TestTheSameEntriesGiveTheSameBytes(t *testing.T) {
	pairs := numberedPairs(2000)
	var shuffled []string
	for _, i := range backendtest.NewRand(1).Perm(3000) {
		shuffled = append(shuffled, pairs[i%2000*2:][:2]...)
	}
	first, second := t.TempDir(), filepath.Join(t.TempDir(), "new")
	must(must(NewScheme(example1)).EncodeTable(t.Context(), first, tableOf(pairs...)))
	must(must(NewScheme(example1)).EncodeTable(t.Context(), second, tableOf(shuffled...)))
	if got := contents(first); len(got) != 17 || !maps.Equal(got, contents(second)) {
		t.Errorf("the files differ: %v", slices.Sorted(maps.Keys(got)))
	}

	d, saved := open(t, first, nil), t.TempDir()
	if err := Save(saved, d.manifest, d.shares); err != nil || !maps.Equal(contents(first), contents(saved)) {
		t.Errorf("saving changes the table: %v", err)
	}
}

func TestAFailedTableLeavesNothing(t *testing.T) {
	var cancel func()
	folded := tableOf("a", "1", "b", "2", "A", "3")
	folded.IgnoreCase = true
	for want, table := range map[string]Table{
		"no Walk":           {},
		"entries 1 and 3":   folded,
		"entry 2 has 65537": tableOf("", "", strings.Repeat("k", entries.MaxKey+1), ""),
		"1048577":           tableOf("", strings.Repeat("v", entries.MaxValue+1)),
		"its own error":     {Walk: func(func(key, value []byte) error) error { return errors.New("its own error") }},
		"entry 1 has": {Walk: func(visit func(key, value []byte) error) error {
			visit(make([]byte, entries.MaxKey+1), nil)
			return nil
		}},
		"canceled": {Walk: func(visit func(key, value []byte) error) error {
			defer cancel()
			return visit(nil, nil)
		}},
	} {
		for _, name := range []string{".", "new"} {
			var ctx context.Context
			ctx, cancel = context.WithCancel(t.Context())
			parent := t.TempDir()
			_, err := must(NewScheme(example1)).EncodeTable(ctx, filepath.Join(parent, name), table)
			cancel()
			if err == nil || !strings.Contains(err.Error(), want) || len(contents(parent)) != 1 {
				t.Errorf("got %v and left %d entries; want %q", err, len(contents(parent))-1, want)
			}
		}
	}
}

// Servers that all agree on a table without the key, or all send zeros, give consistent answers.
func TestLiarsCannotMakeAKeyAbsent(t *testing.T) {
	d := deployTable(t, example1, tableOf("a", "1", "b", "2"))
	d.shares = deployTable(t, example1, tableOf("c", "1", "d", "2")).shares
	r, answers := d.askKey("a")
	for _, told := range [][][]byte{answers, slices.Repeat([][]byte{make([]byte, d.manifest.AnswerSize())}, len(answers))} {
		if got, _, err := r.Decode(told); got != nil || !errors.Is(err, ErrTooManyFaults) || errors.Is(err, ErrNotFound) {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestKeysOfOtherDatabases(t *testing.T) {
	numbered := deploy(t, example1, [][]byte{[]byte("zero"), nil})
	numbered.expectPairs("0", "zero", "1", "", "2", absent, "-1", absent, "zero", absent, "", absent)
	named := open(t, golden, goldenRecords)
	named.expectPairs("greeting.txt", "hello, world\n", "empty", "", "0", absent)

	r, answers := named.askKey("missing")
	answers[3] = nil
	named.expectValue(r, answers, absent, []int{3}, nil)
}

// The golden table was written when version 2 was made. It must never be regenerated.
const goldenTable = "../testdata/table-v2"

// goldenPairs are enough for the blocks to carry paths.
var goldenPairs = append(numberedPairs(600), "", "no key", "Caf\u00e9", "\x00\xff", "not-utf8-\xff", "x")

func TestGoldenTable(t *testing.T) {
	d := open(t, goldenTable, nil)
	d.expectPairs(goldenPairs...)
	d.expectPairs("KEY 7", "777", "cafe\u0301", "\x00\xff", "key 600", absent)
	if d.manifest.stored.Index.(store.TableIndex).Depth == 0 {
		t.Error("the blocks have no paths")
	}
}

func TestBadTableManifests(t *testing.T) {
	good := string(must(os.ReadFile(filepath.Join(goldenTable, store.ManifestName))))
	edit := func(old, new string) string { return strings.Replace(good, old, new, 1) }
	for want, content := range map[string]string{
		"id does not match":     edit(`"ignore_case":true`, `"ignore_case":false`),
		"id does not match its": edit(`"normalize":true`, `"normalize":false`),
		"its id does not":       edit(`"entries":603`, `"entries":604`),
		"comes twice":           edit(`"depth"`, `"ROOTS":"","depth"`),
		"bytes of roots":        edit(`"roots":"`, `"roots":"AAAA`),
		"boundar":               edit(`"boundaries":"`, `"boundaries":"AAAA`),
		"the depth 91":          edit(`"depth":`, `"depth":9`),
		"and the limit is":      edit(`"blocks":`, `"blocks":99999999`),
		"cannot fill":           edit(`"entries":603`, `"entries":-1`),
		"do not fit":            edit(`"servers":16`, `"servers":0`),
	} {
		refusedByName(t, OpenManifest, []byte(content), want)
	}
	share := must(os.ReadFile(filepath.Join(goldenTable, store.ShareName(14))))
	refusedByName(t, OpenShare, resealed(withByte(share, 12, 15)), "no server of any scheme")
}

func TestRepairOfATable(t *testing.T) {
	for _, lost := range [][]int{{0}, {1, 5, 14}, {2, 4, 5, 6, 8, 9, 10, 11, 12, 13, 14}} {
		dir := t.TempDir()
		must(0, os.CopyFS(dir, os.DirFS(goldenTable)))
		for _, p := range lost {
			must(0, os.Remove(filepath.Join(dir, store.ShareName(p))))
		}
		forged := filepath.Join(dir, store.ShareName(7))
		sound := must(os.ReadFile(forged))
		must(0, os.WriteFile(forged, resealed(flipByte(7, bytes.Clone(sound))), 0o666))
		rebuilt, err := Repair(t.Context(), dir)
		if len(lost) == 11 { // with no redundancy left, only the manifest can tell
			if !errors.Is(err, ErrTooManyFaults) {
				t.Errorf("a forged share gave %v", err)
			}
			must(0, os.WriteFile(forged, sound, 0o666))
			rebuilt, err = Repair(t.Context(), dir)
		}
		if err != nil || len(rebuilt) < len(lost) || !maps.Equal(contents(dir), contents(goldenTable)) {
			t.Errorf("without %v: got %+v, %v", lost, rebuilt, err)
		}
	}
}
