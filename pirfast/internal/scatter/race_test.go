//go:build race

package scatter

import (
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
)

// The share is never written while it is in use.
func TestRaceDetectorSeesTheSums(t *testing.T) {
	f := newFixture(t, 0, 20, 128, 2, true)
	sums := make([]byte, len(f.want))
	backendtest.ExpectRaces(t, map[string]backendtest.Race{
		"Sum writes": backendtest.Writes(&sums[200], func() { f.sum(sums, f.whole()) }),
	})
}
