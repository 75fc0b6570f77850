//go:build race

package backendtest

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"testing"
)

// A Race is a call, and another goroutine's access that conflicts with it.
type Race struct{ call, rival func() }

// Reads claims that call reads *item. Its rival writes a zero there.
func Reads[T any](item *T, call func()) Race {
	var zero T
	return Race{call, func() { *item = zero }}
}

// Writes claims that call writes *item. Its rival only reads, so a write that is
// annotated as a read does not pass.
func Writes[T any](item *T, call func()) Race {
	seen := new(T)
	return Race{call, func() { *seen = *item }}
}

// ExpectRaces fails a top-level test unless the race detector reports each race,
// on every back end. A report makes its process fail, so each race runs in a child process.
func ExpectRaces(t *testing.T, races map[string]Race) {
	const variable = "RMPIR_TEST_RACE"
	Each(t, func(t *testing.T) {
		if race, inChild := races[os.Getenv(variable)]; inChild {
			race.run()
			return
		}
		onlyThisTest := "^" + strings.ReplaceAll(regexp.QuoteMeta(t.Name()), "/", "$/^") + "$"
		for name := range races {
			child := exec.Command(os.Args[0], "-test.run="+onlyThisTest)
			child.Env = append(os.Environ(), variable+"="+name, "GORACE=atexit_sleep_ms=0")
			out, err := child.CombinedOutput()
			if !strings.Contains(string(out), "DATA RACE") {
				t.Errorf("%s: no race was reported (%v):\n%s", name, err, out)
			}
		}
	})
}

// run lets the rival go first, and hides that order from the detector. The
// detector drops a race whose earlier access it can no longer trace, so that
// access must be its goroutine's last, and the goroutine must stay alive.
func (r Race) run() {
	accessed, called := make(chan struct{}), make(chan struct{})
	go func() {
		r.rival()
		close(accessed)
		<-called
	}()
	runtime.RaceDisable()
	<-accessed
	runtime.RaceEnable()
	r.call()
	close(called)
}
