package pirfast

import (
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/pirfast/internal/repair"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// A harm returns what becomes of a share file; nil removes it.
type harm func(p int, file []byte) []byte

func remove(int, []byte) []byte { return nil }

func flipByte(p int, file []byte) []byte {
	at := store.HeaderBytes + (len(file)-store.HeaderBytes)*p/16
	return withByte(file, at, ^file[at])
}

func harmed(t *testing.T, do harm, servers ...int) string {
	dir := copyOfGolden(t)
	for _, p := range servers {
		path := filepath.Join(dir, store.ShareName(p))
		must(0, os.Remove(path))
		if file := do(p, goldenFile(store.ShareName(p))); file != nil {
			must(0, os.WriteFile(path, file, 0o666))
		}
	}
	return dir
}

func TestRepair(t *testing.T) {
	foreign := t.TempDir()
	must(must(NewScheme(example1)).EncodeTo(t.Context(), foreign, sourceOf(goldenRecords)))
	for _, c := range []struct {
		cause   string
		do      harm
		servers []int
	}{
		{"", remove, nil},
		{"is missing", remove, []int{0, 3, 9}},
		{"is missing", remove, []int{3, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15}},
		{"is truncated", func(_ int, file []byte) []byte { return file[:len(file)-1] }, []int{1, 2}},
		{"rows do not match", flipByte, []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}},
		{"contradict", func(p int, file []byte) []byte { return resealed(flipByte(p, file)) }, []int{4, 12}},
		{"the share of server", func(p int, _ []byte) []byte { return goldenFile(store.ShareName(p ^ 1)) }, []int{6, 7}},
		{"another database", func(p int, _ []byte) []byte { return must(os.ReadFile(filepath.Join(foreign, store.ShareName(p)))) }, []int{15}},
	} {
		dir := harmed(t, c.do, c.servers...)
		rebuilt, err := Repair(t.Context(), dir)
		right := slices.EqualFunc(rebuilt, c.servers, func(r Rebuilt, p int) bool { return r.Server == p && strings.Contains(r.Cause, c.cause) })
		if err != nil || !right || !maps.Equal(contents(dir), contents(golden)) {
			t.Errorf("%s %v: got %+v, %v", c.cause, c.servers, rebuilt, err)
		}
	}
}

func TestRepairThatCannotChangesNothing(t *testing.T) {
	lastFive := []int{3, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15}
	unseen := harmed(t, remove, lastFive...) // with no redundancy left, only the manifest can tell
	must(0, os.WriteFile(filepath.Join(unseen, store.ShareName(8)), resealed(flipByte(8, goldenFile(store.ShareName(8)))), 0o666))
	newer := harmed(t, func(_ int, file []byte) []byte { return resealed(withByte(file, 8, 3)) }, 2)
	for _, dir := range []string{harmed(t, remove, 0, 1, 2, 3, 4, 5, 6, 7), harmed(t, remove, append(lastFive, 0)...), unseen, newer} {
		before := contents(dir)
		rebuilt, err := Repair(t.Context(), dir)
		if rebuilt != nil || err == nil || errors.Is(err, ErrTooManyFaults) == (dir == newer) || !maps.Equal(contents(dir), before) {
			t.Errorf("got %+v, %v", rebuilt, err)
		}
	}
}

// arranged returns a directory with the golden manifest and the given files.
func arranged(t *testing.T, files map[string][]byte) string {
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, store.ManifestName), goldenFile(store.ManifestName), 0o666))
	for name, content := range files {
		must(0, os.WriteFile(filepath.Join(dir, name), content, 0o666))
	}
	return dir
}

func goldenShare(p int) []byte { return goldenFile(store.ShareName(p)) }

func TestRepairTrustsHeadersOverNames(t *testing.T) {
	// Shares 0, 1, 2, 4 and 8 are just enough, so each case needs all that it has.
	for cause, c := range map[string]struct {
		files map[string][]byte
		kept  string
	}{
		`missing, and its own share was found in "share-008 (1).bin"`: {files: map[string][]byte{"share-008 (1).bin": goldenShare(8)}},
		`found in "share-016.bin"`:                                    {files: map[string][]byte{"share-016.bin": goldenShare(8)}},
		`found in "backup"`:                                           {files: map[string][]byte{"backup": goldenShare(8)}, kept: "backup"},
		`is the share of server 4, and its own share was found in "share-009.bin"`: {files: map[string][]byte{
			store.ShareName(8): goldenShare(4), store.ShareName(9): goldenShare(8), store.ShareName(10): goldenShare(8)}},
		`checksum, and its own share was found in "share-8.bin"`: {files: map[string][]byte{
			store.ShareName(8): flipByte(8, goldenShare(8)), "share-8.bin": goldenShare(8)}},
		`contradict, and its own share was found in "share-8.bin"`: {files: map[string][]byte{
			store.ShareName(8): resealed(flipByte(8, goldenShare(8))), "share-8.bin": goldenShare(8)}},
		`found in "share-b.bin"`: {kept: "share-a.bin", files: map[string][]byte{
			"share-a.bin": resealed(flipByte(8, goldenShare(8))), "share-b.bin": goldenShare(8)}},
		"header does not match": {files: map[string][]byte{store.ShareName(8): withByte(goldenShare(8), 2000, 1)}},
	} {
		for _, p := range []int{0, 1, 2, 4} {
			c.files[store.ShareName(p)] = goldenShare(p)
		}
		dir := arranged(t, c.files)
		rebuilt, err := Repair(t.Context(), dir)
		want := contents(golden)
		if c.kept != "" {
			want[string(filepath.Separator)+c.kept] = string(c.files[c.kept])
		}
		reported := slices.ContainsFunc(rebuilt, func(r Rebuilt) bool { return r.Server == 8 && strings.Contains(r.Cause, cause) })
		if err != nil || !reported || !maps.Equal(contents(dir), want) {
			t.Errorf("%s: got %+v, %v", cause, rebuilt, err)
		}
	}
}

func TestRepairLeavesOtherFiles(t *testing.T) {
	dir := copyOfGolden(t)
	must(0, os.WriteFile(filepath.Join(dir, "share-003 (1).bin"), goldenShare(3), 0o666))
	must(0, os.WriteFile(filepath.Join(dir, "share-newer.bin"), resealed(withByte(goldenShare(3), 8, 3)), 0o666))
	must(0, os.Mkdir(filepath.Join(dir, "share-old.bin"), 0o777))
	before := contents(dir)
	if rebuilt, err := Repair(t.Context(), dir); rebuilt != nil || err != nil || !maps.Equal(contents(dir), before) {
		t.Errorf("got %+v, %v", rebuilt, err)
	}
}

func TestInterruptedRepairLosesNoShare(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	interrupted := errors.New("interrupted")
	for commits := range 17 {
		files := map[string][]byte{}
		for p, place := range rng.Perm(16 + commits%2)[:16] { // rings, and with a 17th name a chain too
			files[store.ShareName(place)] = goldenShare(p)
		}
		dir := arranged(t, files)
		before := contents(dir)
		expectAllShares := func() {
			visible := contents(dir)
			maps.DeleteFunc(visible, func(name, _ string) bool { return strings.Contains(name, atomicfile.Prefix) })
			for p := range 16 {
				if !slices.Contains(slices.Collect(maps.Values(visible)), string(goldenShare(p))) {
					t.Fatalf("share %d is lost within %d commits", p, commits)
				}
			}
		}
		done := 0
		rebuilt, err := repair.Run(t.Context(), dir, func(r *atomicfile.Replacement) error {
			expectAllShares() // as a crash would leave them
			if done == commits {
				return interrupted
			}
			done++
			return r.Commit()
		})
		expectAllShares()
		if len(rebuilt) != done || err != nil && !errors.Is(err, interrupted) {
			t.Fatalf("%d commits: got %+v, %v", done, rebuilt, err)
		}
		if done == 0 && !maps.Equal(contents(dir), before) || err == nil && !maps.Equal(contents(dir), contents(golden)) {
			t.Errorf("%d commits left %v", done, slices.Sorted(maps.Keys(contents(dir))))
		}
		must(Repair(t.Context(), dir))
		open(t, dir, goldenRecords)
	}
}

func needModesAndLinks(t *testing.T) {
	if runtime.GOOS == "windows" || runtime.GOOS == "js" {
		t.Skip("this system lacks modes or links")
	}
}

func TestRepairKeepsModesAndLinks(t *testing.T) {
	needModesAndLinks(t)
	dir, elsewhere := harmed(t, flipByte, 1, 2, 3, 4), t.TempDir()
	place := func(p int) string { return filepath.Join(dir, store.ShareName(p)) }
	modes := map[int]fs.FileMode{1: 0o600, 2: 0o666, 3: 0o400, 5: 0o600}
	for p, mode := range modes {
		must(0, os.Chmod(place(p), mode))
	}
	links := map[int]string{3: filepath.Join(elsewhere, "damaged"), 4: filepath.Join(dir, "share-four.bin"), 6: filepath.Join(elsewhere, "absent")}
	for p, target := range links {
		must(0, os.Rename(place(p), target))
		must(0, os.Symlink(target, place(p)))
	}
	must(0, os.Remove(links[6]))
	must(0, os.Rename(place(5), filepath.Join(dir, "share-5.bin")))

	must(Repair(t.Context(), dir))
	for p, mode := range modes {
		if got := must(os.Stat(place(p))).Mode(); got != mode {
			t.Errorf("share %d had mode %v, and has %v", p, mode, got)
		}
	}
	for p, target := range links {
		link, _ := os.Readlink(place(p))
		content, _ := os.ReadFile(target)
		if link != target || !slices.Equal(content, goldenShare(p)) {
			t.Errorf("share %d links to %q, and its target is not mended", p, link)
		}
	}
}

func TestRepairRefusesLinksOntoTheDatabase(t *testing.T) {
	needModesAndLinks(t)
	for _, target := range []string{store.ShareName(3), store.ManifestName} {
		dir := harmed(t, remove, 4)
		must(0, os.Symlink(target, filepath.Join(dir, store.ShareName(4))))
		before := contents(dir)
		_, err := Repair(t.Context(), dir)
		if err == nil || !strings.Contains(err.Error(), "remove the link") || !maps.Equal(contents(dir), before) {
			t.Errorf("got %v", err)
		}
	}
}

// The first commit in a ring overwrites a share, whose spare copy must then stay.
func TestRepairOwnsUpToAChangeThatIsNotDurable(t *testing.T) {
	dir := copyOfGolden(t)
	must(0, os.WriteFile(filepath.Join(dir, store.ShareName(1)), goldenShare(2), 0o666))
	must(0, os.WriteFile(filepath.Join(dir, store.ShareName(2)), goldenShare(1), 0o666))
	rebuilt, err := repair.Run(t.Context(), dir, func(r *atomicfile.Replacement) error {
		must(0, r.Commit())
		return atomicfile.ErrNotDurable
	})
	if len(rebuilt) != 1 || !errors.Is(err, atomicfile.ErrNotDurable) {
		t.Errorf("got %+v, %v", rebuilt, err)
	}
	for _, p := range []int{1, 2} {
		if !slices.Contains(slices.Collect(maps.Values(contents(dir))), string(goldenShare(p))) {
			t.Errorf("share %d is lost", p)
		}
	}
}

func TestRepairNamesAShareThatItCouldNotRead(t *testing.T) {
	needModesAndLinks(t)
	dir := arranged(t, map[string][]byte{store.ShareName(0): goldenShare(0)})
	must(0, os.Symlink("share-loop.bin", filepath.Join(dir, "share-loop.bin")))
	if _, err := Repair(t.Context(), dir); !errors.Is(err, ErrTooManyFaults) || !strings.Contains(err.Error(), "share-loop.bin") {
		t.Errorf("got %v", err)
	}
}
