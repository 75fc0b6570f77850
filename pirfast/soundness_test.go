//go:build linux || darwin

package pirfast

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// storedShare opens a share of many pages, and answers from it once.
func storedShare(t *testing.T, records [][]byte) (share *Share, path string) {
	if testing.Short() {
		t.Skip("QEMU gives a fault no address")
	}
	dir := t.TempDir()
	must(must(NewScheme(Params{Colluding: 1})).EncodeTo(t.Context(), dir, sourceOf(records)))
	path = filepath.Join(dir, store.ShareName(0))
	share = must(OpenShare(path))
	t.Cleanup(func() { share.Close() })
	return share, path
}

// expectFailed asks in every way, with a query that selects no row.
func expectFailed(t *testing.T, share *Share) {
	t.Helper()
	query := make([]byte, share.QuerySize())
	_, single := share.Answer(query)
	_, batch := share.AnswerBatch([][]byte{query, query})
	into := share.AnswerInto(make([]byte, share.AnswerSize()), query)
	for call, err := range map[string]error{"Answer": single, "AnswerBatch": batch, "AnswerInto": into, "Err": share.Err()} {
		if err == nil {
			t.Errorf("%s does not fail", call)
		}
	}
}

func TestAFaultIsFinal(t *testing.T) {
	for _, size := range []int{1 << 20, 9 << 20} { // for one worker, and for two
		records := randomRecords(size/2000, 4000, backendtest.NewRand(1))
		share, path := storedShare(t, append(records, bytes.Repeat([]byte{1}, 4000)))

		// A page in the middle goes bad, and recovers.
		pageSize := os.Getpagesize()
		page := share.rows[8*pageSize-store.HeaderBytes:][:pageSize]
		must(0, unix.Mprotect(page, unix.PROT_NONE))
		everyRow := bytes.Repeat([]byte{0xff}, share.QuerySize())
		if _, err := share.Answer(everyRow); err == nil {
			t.Fatal("an unreadable page was read")
		}
		must(0, unix.Mprotect(page, unix.PROT_READ))
		expectFailed(t, share)

		reopened := must(OpenShare(path))
		must(reopened.Answer(everyRow))
		must(0, reopened.Close())
	}
}

func TestACutIsNoticedWhateverTheQuery(t *testing.T) {
	// The last block is mostly padding, so the file ends in pages of zeros.
	page := os.Getpagesize()
	records := [][]byte{bytes.Repeat([]byte{1}, 8*page), bytes.Repeat([]byte{2}, 100)}
	for name, keep := range map[string]func(file []byte) int{
		"everything":      func([]byte) int { return 0 },
		"a page of zeros": func(file []byte) int { return len(file) - page },
	} {
		t.Run(name, func(t *testing.T) { cutAndRestore(t, records, keep) })
	}
	t.Run("a byte, which leaves every page readable", func(t *testing.T) {
		cutAndRestore(t, records[:1], func(file []byte) int { return len(bytes.TrimRight(file, "\x00")) - 1 })
	})
}

func cutAndRestore(t *testing.T, records [][]byte, keep func(file []byte) int) {
	share, path := storedShare(t, records)
	file := must(os.ReadFile(path))
	must(0, os.Truncate(path, int64(keep(file))))
	expectFailed(t, share)
	must(0, os.WriteFile(path, file, 0o666))
	expectFailed(t, share)
}
