package store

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
	path := filepath.Join("../../../testdata/table-v2", ShareName(3))
	file := must(os.ReadFile(path))
	size := int64(len(file))

	minResidentBytes = 1
	for available, want := range map[int64]int64{size: 0, 100 * size: size} {
		availableMemory = func() int64 { return available }
		_, rows, release, err := OpenShare(path)
		must(0, err)
		if got := residentBytes.Load(); got != want || !bytes.Equal(rows, file[HeaderBytes:]) {
			t.Errorf("with %d bytes available, %d are copied, or the rows are wrong", available, got)
		}
		if err := release(); err != nil || residentBytes.Load() != 0 {
			t.Errorf("closing gave %v, and left %d bytes", err, residentBytes.Load())
		}
	}
}
