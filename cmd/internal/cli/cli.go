// Package cli holds what the two commands share: parsing, exit codes and common flags.
package cli

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/alecthomas/kong"
	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/version"
)

// VersionFlag adds --version to the kong grammar that embeds it.
type VersionFlag struct {
	Version kong.VersionFlag `help:"Print the commit, the Go version and the instruction set (back end) in use."`
}

type usageError struct{ error }

// Usage marks err as a mistake in the command line, for which Main returns 2.
func Usage(err error) error { return usageError{err} }

// An ExitCode is a result that a command gives by its exit code alone, with no message.
type ExitCode int

func (c ExitCode) Error() string { return fmt.Sprint("exit code ", int(c)) }

// exit is the panic value that carries kong's request to exit, such as after --help, up to Main.
type exit int

// Main parses args into a kong grammar and runs the chosen command. It returns
// 0 for success, 2 for a wrong command line and 1 for any other failure.
func Main(name, description string, grammar any, args []string, streams Streams) (code int) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case exit:
			code = int(r)
		default:
			panic(r)
		}
	}()
	parser := kong.Must(grammar, kong.Name(name), kong.Description(description),
		kong.Writers(streams.Out, streams.Err), kong.Exit(func(code int) { panic(exit(code)) }),
		kong.KindMapper(reflect.String, kong.MapperFunc(rawString)), kong.ConfigureHelp(kong.HelpOptions{Compact: true}),
		kong.ExplicitGroups([]kong.Group{schemeGroup}), kong.Vars{"version": version.Line(name)})
	err := parseAndRun(parser, name, args, streams)
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[ExitCode](err); ok {
		return int(code)
	}
	fmt.Fprintf(streams.Err, "%s: %s\n", name, printable.Text(withoutPackage(err.Error())))
	if errors.As(err, new(usageError)) {
		return 2
	}
	return 1
}

func parseAndRun(parser *kong.Kong, name string, args []string, streams Streams) error {
	command, err := parser.Parse(args)
	if err != nil {
		return Usage(fmt.Errorf("%w (see %s --help)", err, name))
	}
	if err := backend.EnvError(); err != nil {
		return err
	}
	return command.Run(streams)
}

func withoutPackage(message string) string {
	return strings.TrimPrefix(strings.TrimPrefix(message, "pirhttp: "), "pirfast: ")
}

// rawString passes an argument through unchanged. kong's own mapper would alter a name that is not UTF-8.
func rawString(ctx *kong.DecodeContext, target reflect.Value) error {
	token, err := ctx.Scan.PopValue("string")
	target.SetString(fmt.Sprint(token.Value))
	return err
}
