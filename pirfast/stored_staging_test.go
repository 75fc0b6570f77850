package pirfast

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
)

// publishWith saves a database of two shares, with a stand-in for the syncing of directories.
func publishWith(dir string, syncDir func(string) error) (err error) {
	m, shares, err := must(NewScheme(Params{Colluding: 1})).Encode([][]byte{{1}})
	must(0, err)
	area := must(newStaging(dir))
	defer area.discard(&err)
	area.syncDir = syncDir
	must(0, area.createShares(m.shape))
	for p, share := range shares {
		must(0, share.writeRows(area.writers[p]))
	}
	return area.publish(m)
}

func TestSharesAreDurableBeforeTheManifest(t *testing.T) {
	for dir, want := range map[string][]string{
		".":   {". with 2 shares", ". with 2 shares and a manifest"},
		"db":  {"hidden with 2 shares and a manifest", ". with 0 shares"},
		"a/b": {"hidden with 2 shares and a manifest", "a with 0 shares", ". with 0 shares"},
	} {
		root := must(filepath.EvalSymlinks(t.TempDir()))
		var got []string
		must(0, publishWith(filepath.Join(root, dir), func(synced string) error {
			name := must(filepath.Rel(root, synced))
			if strings.Contains(name, atomicfile.Prefix) {
				name = "hidden"
			}
			state := fmt.Sprintf("%s with %d shares", name, len(must(fs.Glob(os.DirFS(synced), "share-*"))))
			if _, err := os.Stat(filepath.Join(synced, manifestName)); err == nil {
				state += " and a manifest"
			}
			got = append(got, state)
			return nil
		}))
		if !slices.Equal(got, want) {
			t.Errorf("%s: synced %q, want %q", dir, got, want)
		}
		open(t, filepath.Join(root, dir), nil)
	}
}

func TestAFailedSyncLeavesNothing(t *testing.T) {
	failure := errors.New("the disk failed")
	for dir, syncs := range map[string]int{".": 2, "db": 2, "a/b/c": 4} {
		for failing := range syncs {
			root, calls := t.TempDir(), 0
			err := publishWith(filepath.Join(root, dir), func(string) error {
				calls++
				if calls == failing+1 {
					return failure
				}
				return nil
			})
			if left := must(os.ReadDir(root)); err != failure || len(left) > 0 {
				t.Errorf("%s, sync %d: got %v, and left %v", dir, failing, err, left)
			}
		}
	}
}

// The first commit in a ring overwrites a share, whose spare copy must then stay.
func TestRepairOwnsUpToAChangeThatIsNotDurable(t *testing.T) {
	dir := copyOfGolden(t)
	must(0, os.WriteFile(filepath.Join(dir, shareName(1)), goldenShare(2), 0o666))
	must(0, os.WriteFile(filepath.Join(dir, shareName(2)), goldenShare(1), 0o666))
	rebuilt, err := repair(t.Context(), dir, func(r *atomicfile.Replacement) error {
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
	dir := arranged(t, map[string][]byte{shareName(0): goldenShare(0)})
	must(0, os.Symlink("share-loop.bin", filepath.Join(dir, "share-loop.bin")))
	if _, err := Repair(t.Context(), dir); !errors.Is(err, ErrTooManyFaults) || !strings.Contains(err.Error(), "share-loop.bin") {
		t.Errorf("got %v", err)
	}
}
