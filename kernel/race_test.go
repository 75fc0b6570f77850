//go:build race

package kernel

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Each case races an operation against a write to a byte that, on a vector back
// end, only assembly touches. It runs in a child, which the detector must fail.
func TestRaceDetectorSeesAssembly(t *testing.T) {
	x, y, z := NewMatrix(512, 512), NewMatrix(512, 512), NewMatrix(512, 512)
	cases := map[string]func(){
		"Mul reads":        func() { Mul(y, z, x) },
		"Mul writes":       func() { Mul(x, y, z) },
		"Transpose reads":  func() { Transpose(y, x) },
		"Transpose writes": func() { Transpose(x, y) },
		"Butterfly":        func() { Butterfly(x) },
		"Dot":              func() { Dot(y.Data, x.Data) },
	}
	const variable = "RMPIR_TEST_RACE"
	if op := cases[os.Getenv(variable)]; op != nil {
		done := make(chan bool)
		go func() { x.Data[1000] = 1; done <- true }()
		op()
		<-done
		return
	}
	for name := range cases {
		child := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), variable+"="+name, "GORACE=atexit_sleep_ms=0")
		if out, _ := child.CombinedOutput(); !strings.Contains(string(out), "DATA RACE") {
			t.Errorf("%s: no race was reported:\n%s", name, out)
		}
	}
}
