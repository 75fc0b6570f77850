package main

import (
	"cmp"
	"errors"
	"fmt"
	"go/format"
	"io/fs"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A route is a generated Go function that calls the fastest assembly for the back end in use.
// It has a case for each back end whose assembly files contain the kernel. A back end without
// the kernel falls back to a slower one, and finally to portable Go:
//
//	func sumRows(...) {
//		switch kind := backend.Active(); {
//		case kind.Includes(backend.AVX512) && when:
//			call
//		case kind.Includes(backend.AVX2) && when:
//			call
//		default:
//			portable
//		}
//	}
//
// A table of functions would make every caller's buffers escape to the heap. The
// call is also a point where the scheduler can preempt a long operation.
//
// In when and call, $F is the assembly function, $B the back end's suffix and $V
// the bytes in its vectors.
type route struct {
	doc         string
	declaration string // after "func"
	kernel      string // the assembly's name without its suffix, if not the function's own
	when        string // what the assembly needs of the arguments, if anything
	call        string
	portable    string
}

// An architecture lists its back ends, fastest first.
type architecture struct {
	name     string
	backends []isa
}

var architectures = []architecture{
	{"amd64", []isa{avx512, avx2GFNI, avx2}},
	{"arm64", []isa{neon}},
}

// Every assembly function has its Go declaration in a comment above it, as avo
// writes it. The hand-written files do the same.
var declarationComment = regexp.MustCompile(`(?m)^// func (\w+)(\(.*)$`)

// signatures returns the group's assembly functions for one architecture.
func (g group) signatures(arch string) (map[string]string, error) {
	found := map[string]string{}
	for unit := range g.units {
		text, err := os.ReadFile(g.assemblyFile(unit, arch))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		for _, match := range declarationComment.FindAllStringSubmatch(string(text), -1) {
			found[match[1]] = match[2]
		}
	}
	return found, nil
}

// writeDispatch writes a file for each architecture that has assembly, and one for the rest.
func (g group) writeDispatch() error {
	if len(g.routes) == 0 {
		return nil
	}
	var covered []string
	for _, arch := range architectures {
		signatures, err := g.signatures(arch.name)
		if err != nil {
			return err
		}
		if len(signatures) == 0 {
			continue
		}
		covered = append(covered, arch.name)
		if err := g.writeGo("dispatch_"+arch.name+".go", "!purego", g.dispatch(arch.backends, signatures)); err != nil {
			return err
		}
	}
	return g.writeGo("dispatch_other.go", "purego || !("+strings.Join(covered, " || ")+")", g.dispatch(nil, nil))
}

func (g group) dispatch(backends []isa, signatures map[string]string) string {
	var text strings.Builder
	for _, r := range g.routes {
		if r.doc != "" {
			fmt.Fprintf(&text, "// %s\n", r.doc)
		}
		cases := r.cases(backends, signatures)
		body := r.portable
		if cases != "" {
			kind := cmp.Or(g.kind, "backend.Active()")
			body = fmt.Sprintf("switch kind := %s; {\n%sdefault:\n%s\n}", kind, cases, r.portable)
		}
		fmt.Fprintf(&text, "func %s {\n%s\n}\n\n", r.declaration, body)
	}
	for _, name := range slices.Sorted(maps.Keys(signatures)) {
		fmt.Fprintf(&text, "//go:noescape\nfunc %s%s\n\n", name, signatures[name])
	}
	return text.String()
}

func (r route) cases(backends []isa, signatures map[string]string) string {
	name, _, _ := strings.Cut(r.declaration, "(")
	kernel := cmp.Or(r.kernel, name)
	var text strings.Builder
	for _, v := range backends {
		if signatures[kernel+v.name] == "" {
			continue
		}
		condition := "kind.Includes(backend.$B)"
		if r.when != "" {
			condition += " && " + r.when
		}
		fill := strings.NewReplacer("$F", kernel+v.name, "$B", v.name, "$V", fmt.Sprint(v.bytes))
		text.WriteString(fill.Replace("case " + condition + ":\n" + r.call + "\n"))
	}
	return text.String()
}

// writeGo writes one of the group's Go files, with the imports that its body needs.
func (g group) writeGo(name, constraint, body string) error {
	text := header + "\n"
	if constraint != "" {
		text += "//go:build " + constraint + "\n\n"
	}
	text += "package " + path.Base(g.dir) + "\n\n"
	if strings.Contains(body, "backend.") {
		text += "import \"github.com/rmpir/rmpir/internal/backend\"\n\n"
	}
	source, err := format.Source([]byte(text + body))
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return os.WriteFile(root+g.dir+"/"+g.prefix+name, source, 0o666)
}
