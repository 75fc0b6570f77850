package cli

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/alecthomas/kong"
	"github.com/dustin/go-humanize"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

// SchemeFlags chooses a scheme. The defaults are the paper's Example 1.
type SchemeFlags struct {
	Order        int `short:"r" default:"1" group:"Scheme" help:"The order of the Reed–Muller code that stores the data. With 0, every server holds a full copy. A higher order gives smaller shares, but needs more servers."`
	Colluding    int `short:"t" default:"1" group:"Scheme" help:"How many servers may compare their queries and still learn nothing."`
	Unresponsive int `short:"a" default:"1" group:"Scheme" help:"How many servers may fail to answer."`
	Byzantine    int `short:"b" default:"1" group:"Scheme" help:"How many servers may give wrong answers, in addition to those that fail to answer."`
	Servers      int `placeholder:"N" group:"Scheme" help:"The number of servers: a power of two up to 256 (default: the fewest that the other flags allow). A table may need fewer."`
}

// schemeGroup introduces the [SchemeFlags] in --help.
var schemeGroup = kong.Group{
	Key:   "Scheme",
	Title: "Scheme",
	Description: "These flags decide how many servers there are, and which faults a retrieval survives. " +
		"Even with -b 0, a lie never gives a wrong result, because the client checks the result against a hash in the manifest. " +
		"If the check fails, the client leaves out suspected servers until it passes. " +
		"With up to 16 servers, and in some larger schemes, a liar therefore costs no more than a silent server: " +
		"-a 1 -b 0 survives one of either.",
}

// Params returns the parameters, or a usage error that says how many servers they need.
func (f SchemeFlags) Params() (pirfast.Params, error) {
	if _, err := f.ParameterSet(); err != nil {
		return pirfast.Params{}, err
	}
	return pirfast.Params(f), nil
}

// ParameterSet returns the parameter set that provides what the flags ask for, or the same error as Params.
func (f SchemeFlags) ParameterSet() (schedule.ParameterSet, error) {
	set, err := schedule.Choose(f.Order, f.Colluding, f.Unresponsive, f.Byzantine, f.Servers)
	if err != nil {
		return set, Usage(err)
	}
	return set, nil
}

// A Size is a positive number of bytes, as people type it. MB is decimal and MiB binary.
type Size int64

const maxSize = 1 << 60

// A comma may group thousands. In "1,5GB" it could mean two things.
var sizeSyntax = regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?\s*[A-Za-z]*$`)

// ParseSize reads a size such as 256MiB, 256mb, "1 GiB" or 4096.
func ParseSize(text string) (Size, error) {
	text = strings.TrimSpace(text)
	n, err := humanize.ParseBytes(text)
	if err != nil || !sizeSyntax.MatchString(text) || n < 1 || n > maxSize {
		return 0, fmt.Errorf("%q is not a size from 1 byte to 1 EiB: write it like 4096, 4KiB, 256MB or 1.5GiB", text)
	}
	return Size(n), nil
}

// Decode implements kong.MapperValue.
func (s *Size) Decode(ctx *kong.DecodeContext) (err error) {
	var text string
	if err := ctx.Scan.PopValueInto("size", &text); err != nil {
		return err
	}
	*s, err = ParseSize(text)
	return err
}

// Or returns the size, or fallback if the flag was not given.
func (s Size) Or(fallback int64) int64 {
	if s == 0 {
		return fallback
	}
	return int64(s)
}
