package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// publishWith saves a database of two shares, with a stand-in for the syncing of directories.
func publishWith(dir string, syncDir func(string) error) (err error) {
	params := Params{Colluding: 1, Servers: 2}
	shape := must(layout.NewShape(must(params.ParameterSet()), 1, 1))
	m := &Manifest{Params: params, Shape: shape, Records: 1, Index: &RecordIndex{Blocks: make([]Block, 1)}}
	m.SetID()
	area := must(NewStaging(dir))
	defer area.Discard(&err)
	area.syncDir = syncDir
	must(0, area.CreateShares(shape))
	must(0, area.WriteStripe([][]byte{{0}}))
	return area.Publish(m)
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
			if _, err := os.Stat(filepath.Join(synced, ManifestName)); err == nil {
				state += " and a manifest"
			}
			got = append(got, state)
			return nil
		}))
		if !slices.Equal(got, want) {
			t.Errorf("%s: synced %q, want %q", dir, got, want)
		}
		m := must(ReadManifest(filepath.Join(root, dir, ManifestName)))
		for server := range m.Shape.Servers {
			must(ParseShare(must(os.ReadFile(filepath.Join(root, dir, ShareName(server))))))
		}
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
