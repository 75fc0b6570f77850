package pirfast

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/rmpir/rmpir/internal/files/hugepage"
)

func TestAShareIsCopiedOnlyIfItFits(t *testing.T) {
	probe, unmap := hugepage.Map(1)
	if probe == nil {
		t.Skip("there are no huge pages")
	}
	unmap()
	defer func(minBytes int, available func() int64) { minResidentBytes, availableMemory = minBytes, available }(minResidentBytes, availableMemory)
	path := filepath.Join(goldenTable, shareName(3))
	size := must(os.Stat(path)).Size()
	mapped := must(OpenShare(path))
	defer mapped.Close()
	query := bytes.Repeat([]byte{0x5a}, mapped.QuerySize())

	minResidentBytes = 1
	for available, want := range map[int64]int64{size: 0, 100 * size: size} {
		availableMemory = func() int64 { return available }
		share := must(OpenShare(path))
		if got := residentBytes.Load(); got != want || !bytes.Equal(must(share.Answer(query)), must(mapped.Answer(query))) {
			t.Errorf("with %d bytes available, %d are copied, or the answer is wrong", available, got)
		}
		if err := share.Close(); err != nil || residentBytes.Load() != 0 {
			t.Errorf("closing gave %v, and left %d bytes", err, residentBytes.Load())
		}
	}
}
