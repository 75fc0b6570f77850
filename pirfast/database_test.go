package pirfast

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

func sourceOf(records [][]byte, names ...string) Source {
	return Source{Names: names, Walk: func(visit func(int64, io.Reader) error) error {
		for _, record := range records {
			if err := visit(int64(len(record)), bytes.NewReader(record)); err != nil {
				return err
			}
		}
		return nil
	}}
}

// contents returns everything below dir, hidden entries included.
func contents(dir string) map[string]string {
	all := map[string]string{}
	filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error {
		content, _ := os.ReadFile(path)
		all[strings.TrimPrefix(path, dir)] = string(content)
		return nil
	})
	return all
}

func open(t *testing.T, dir string, records [][]byte) *deployment {
	d := &deployment{T: t, records: records, manifest: must(OpenManifest(filepath.Join(dir, store.ManifestName)))}
	for p := range d.manifest.Servers() {
		share := must(OpenShare(filepath.Join(dir, store.ShareName(p))))
		t.Cleanup(func() { share.Close() })
		d.shares = append(d.shares, share)
		if share.Server() != p || share.Database() != d.manifest.ID() {
			t.Fatalf("share %d says it is share %d of %s", p, share.Server(), share.Database())
		}
	}
	d.client = must(NewClient(d.manifest))
	return d
}

func (d *deployment) expectAll() {
	for record := range d.records {
		r, answers := d.ask(record)
		d.expect(r, answers, nil, nil)
	}
}

func TestStreamingMatchesEncode(t *testing.T) {
	rng := backendtest.NewRand(1)
	for _, records := range [][][]byte{{nil}, randomRecords(200, 900, rng), {{1}, rng.Bytes(31*store.PieceBytes + 5), nil}} {
		d, saved, streamed := deploy(t, example1, records), t.TempDir(), filepath.Join(t.TempDir(), "new", "database")
		must(0, Save(saved, d.manifest, d.shares))
		if m := must(d.scheme.EncodeTo(t.Context(), streamed+"/", sourceOf(records))); m.ID() != d.manifest.ID() {
			t.Error("the manifests differ")
		}
		if got := contents(streamed); len(got) != 18 || !maps.Equal(got, contents(saved)) {
			t.Errorf("the files differ: %v", slices.Sorted(maps.Keys(got)))
		}
		open(t, streamed, records).expectAll()
	}
}

// The golden database was written by the first release. It must never be regenerated.
const golden = "../testdata/database-v1"

var (
	goldenNames   = []string{"empty", "greeting.txt", "lines/100.txt", "not-utf8-\xff", "zeros <é>"}
	goldenRecords = [][]byte{nil, []byte("hello, world\n"), bytes.Repeat([]byte("line\n"), 100), {0xff, 0xfe, 0, 1}, make([]byte, 200)}
)

func TestGoldenDatabase(t *testing.T) {
	d := open(t, golden, goldenRecords)
	d.expectAll()
	if !slices.Equal(d.manifest.Names(), goldenNames) || d.manifest.Params() != (Params{1, 1, 1, 1, 16}) {
		t.Errorf("got %q and %+v", d.manifest.Names(), d.manifest.Params())
	}
	for want, name := range goldenNames {
		if got, ok := d.manifest.Lookup(name); got != want || !ok {
			t.Errorf("%q is record %d, %v", name, got, ok)
		}
	}
	if _, ok := d.manifest.Lookup("not-utf8-\ufffd"); ok {
		t.Error("found a name that is not there")
	}
}

func TestFailedEncodingLeavesNothing(t *testing.T) {
	records := randomRecords(100, 900, backendtest.NewRand(1))
	scheme := must(NewScheme(example1))
	// thirdWalk is the one that writes.
	thirdWalk := func(instead func(visit func(int64, io.Reader) error) error) Source {
		walks := 0
		return Source{Walk: func(visit func(int64, io.Reader) error) error {
			walks++
			if walks%3 == 0 {
				return instead(visit)
			}
			return sourceOf(records).Walk(visit)
		}}
	}
	var cancel func()
	for want, source := range map[string]Source{
		"no Walk":           {},
		"no records":        sourceOf(nil),
		"1 names for 100":   sourceOf(records, "a"),
		"does not sort":     sourceOf(records[:2], "a", "a"),
		"limit is":          {Walk: func(visit func(int64, io.Reader) error) error { return visit(1<<30+1, nil) }},
		"changed while the": thirdWalk(sourceOf(records[1:]).Walk),
		"changed while":     thirdWalk(sourceOf(append(records[:50:50], make([]byte, 1<<20))).Walk),
		"reading record 0":  thirdWalk(func(visit func(int64, io.Reader) error) error { return visit(5, strings.NewReader("four")) }),
		"canceled":          thirdWalk(func(visit func(int64, io.Reader) error) error { cancel(); return sourceOf(records).Walk(visit) }),
	} {
		for _, name := range []string{".", "new"} {
			var ctx context.Context
			ctx, cancel = context.WithCancel(t.Context())
			parent := t.TempDir()
			_, err := scheme.EncodeTo(ctx, filepath.Join(parent, name), source)
			cancel()
			if err == nil || !strings.Contains(err.Error(), want) || len(contents(parent)) != 1 {
				t.Errorf("got %v and left %d entries; want %q", err, len(contents(parent))-1, want)
			}
		}
	}
}

func copyOfGolden(t *testing.T) string {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(golden)))
	return dir
}

func TestAnExistingDatabaseIsKept(t *testing.T) {
	dir, d := copyOfGolden(t), deploy(t, example1, [][]byte{{1}})
	_, err := d.scheme.EncodeTo(t.Context(), dir, sourceOf(d.records))
	if err == nil || Save(dir, d.manifest, d.shares) == nil || !maps.Equal(contents(dir), contents(golden)) {
		t.Errorf("got %v", err)
	}
	slices.Reverse(d.shares)
	if dir := t.TempDir(); Save(dir, d.manifest, d.shares) == nil || len(contents(dir)) != 1 {
		t.Error("saved shares out of order")
	}
}

func TestClosedAndShrunkenShares(t *testing.T) {
	dir := t.TempDir()
	m := must(must(NewScheme(example1)).EncodeTo(t.Context(), dir, sourceOf([][]byte{make([]byte, 1<<20)})))
	share, query := must(OpenShare(filepath.Join(dir, store.ShareName(0)))), bytes.Repeat([]byte{0xff}, m.QuerySize())
	if !testing.Short() && os.Truncate(filepath.Join(dir, store.ShareName(0)), 0) == nil { // Windows refuses, and QEMU gives the fault no address
		if _, err := share.Answer(query); err == nil || !strings.Contains(err.Error(), "shrunk") {
			t.Errorf("got %v", err)
		}
	}
	if err := errors.Join(share.Close(), share.Close()); err != nil {
		t.Error(err)
	}
	if _, err := share.Answer(query); !errors.Is(err, errNotOpen) {
		t.Errorf("got %v", err)
	}
}

func TestEncodingStopsAtTheLimit(t *testing.T) {
	scheme := must(NewScheme(Params{Colluding: 1}))
	size := layout.LongestRecord(scheme.set) / 2
	fitting := layout.Capacity(scheme.set) / layout.Footprint(size)
	var visits int64
	_, err := scheme.EncodeTo(t.Context(), t.TempDir(), Source{Walk: func(visit func(int64, io.Reader) error) error {
		for range 2 * fitting {
			visits++
			if err := visit(size, nil); err != nil {
				return err
			}
		}
		return nil
	}})
	if visits != fitting+1 || !strings.Contains(fmt.Sprint(err), fmt.Sprintf("at record %d: ", fitting)) {
		t.Errorf("%d records fit; after %d visits got %v", fitting, visits, err)
	}

	_, err = scheme.EncodeTo(t.Context(), t.TempDir(), Source{Names: []string{"huge"},
		Walk: func(visit func(int64, io.Reader) error) error { return visit(layout.MaxRecord+1, nil) }})
	if !strings.Contains(fmt.Sprint(err), `at "huge": `) {
		t.Errorf("got %v", err)
	}
}

func TestTooManyNamesAreRefusedInLittleMemory(t *testing.T) {
	long := strings.Repeat("<", 1<<20) // each takes six bytes in JSON
	names := make([]string, 50)
	for i := range names {
		names[i] = long[:len(long)-len(names)+i]
	}
	scheme, source := must(NewScheme(example1)), sourceOf(make([][]byte, len(names)), names...)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err := scheme.EncodeTo(t.Context(), t.TempDir(), source)
	runtime.ReadMemStats(&after)
	if used := after.TotalAlloc - before.TotalAlloc; used > 1<<20 || !strings.Contains(fmt.Sprint(err), `at name 42, "<<<`) {
		t.Errorf("allocated %d bytes, and got %v", used, err)
	}
}

func TestEncodingFollowsADanglingLink(t *testing.T) {
	needModesAndLinks(t)
	link, target := filepath.Join(t.TempDir(), "link"), filepath.Join(t.TempDir(), "database")
	must(0, os.Symlink(target, link))
	must(must(NewScheme(example1)).EncodeTo(t.Context(), link, sourceOf(goldenRecords)))
	open(t, target, goldenRecords)
}
