package main

import (
	"fmt"
	"strings"
)

// A sharedConstant is a fact about the assembly that the Go code relies on. It is defined
// here, and written into the Go package under the same name.
type sharedConstant struct {
	name    string
	value   int
	meaning string
}

const line = 64

var scratchGroup = group{
	dir:       "internal/scratch",
	constants: []sharedConstant{{"Line", line, "Line is the size of a cache line, and of the widest vector."}},
}

func (g group) writeConstants() error {
	if len(g.constants) == 0 {
		return nil
	}
	var text strings.Builder
	text.WriteString("// The assembly was generated with these values.\nconst (\n")
	for _, c := range g.constants {
		fmt.Fprintf(&text, "%s = %d // %s\n", c.name, c.value, c.meaning)
	}
	text.WriteString(")\n")
	return g.writeGo("constants.go", "", text.String())
}
