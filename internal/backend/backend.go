// Package backend chooses the instruction set that the kernels run on, and
// describes the processor to the code that sizes its tiles by it.
package backend

import (
	"fmt"
	"os"
	"strings"
)

// Variable names the environment variable that caps the back end.
const Variable = "RMPIR_BACKEND"

// A Kind is one implementation of the kernels.
type Kind uint8

// The back ends. Every build has Generic. Those of one architecture are listed slowest first, and each
// needs every processor feature that the one before it needs.
const (
	Generic Kind = iota
	AVX2
	AVX2GFNI
	AVX512
	NEON
)

// Includes reports whether k can run the code of other, a back end of the same architecture.
func (k Kind) Includes(other Kind) bool { return k >= other }

func (k Kind) String() string {
	return [...]string{"generic", "avx2", "avx2gfni", "avx512", "neon"}[k]
}

var (
	usable, envErr = capped(supported(), os.Getenv(Variable))
	active         = usable[len(usable)-1]
)

// capped returns kinds up to and including the one named. For an unknown name it returns all of them, and
// an error.
func capped(kinds []Kind, name string) ([]Kind, error) {
	wanted := strings.ToLower(strings.TrimSpace(name))
	if wanted == "" {
		return kinds, nil
	}
	var names []string
	for i, k := range kinds {
		if k.String() == wanted {
			return kinds[:i+1], nil
		}
		names = append(names, k.String())
	}
	return kinds, fmt.Errorf("%s=%q is not available with this processor and build: use one of %s",
		Variable, name, strings.Join(names, ", "))
}

// Active returns the back end in use.
func Active() Kind { return active }

// Usable lists the back ends that can run here, slowest first, up to the cap.
func Usable() []Kind { return usable }

// EnvError returns an error if [Variable] names a back end that is not available.
func EnvError() error { return envErr }

// Use switches to k, one of Usable, until restore is called. It is for tests
// and benchmarks: no kernel may be running meanwhile.
func Use(k Kind) (restore func()) {
	before := active
	active = k
	return func() { active = before }
}

// Best returns the fastest back end that can run here, whatever the cap.
func Best() Kind {
	kinds := supported()
	return kinds[len(kinds)-1]
}
