package kernel

import (
	"os"
	"testing"
)

// "make cross" and "make masks" say which back end their processor must get.
func TestExpectedBackend(t *testing.T) {
	want := os.Getenv("RMPIR_TEST_BACKEND")
	if want == "" {
		t.Skip("RMPIR_TEST_BACKEND is not set")
	}
	if got := Backend(); got != want {
		t.Errorf("got the %s back end, want %s", got, want)
	}
}
