package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/display/printable"
	"github.com/rmpir/rmpir/internal/files/namematch"
	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

type getCommand struct {
	Key  *string `arg:"" optional:"" help:"What to fetch: a table's key, a file's slash-separated path, or, if the records have no names, a record's number, counted from 0."`
	Keys *string `placeholder:"FILE" help:"Look up all the keys in this file, one on each line, and print a line of JSON for each key."`
	manifestFlags
	serverFlags
	Output string `placeholder:"FILE" help:"Write the result here, not to standard output."`
}

func (*getCommand) Help() string {
	return `The command reports silent and lying servers on standard error. Do not show that report to the servers' operators, because it can reveal what you asked for. Use rmpir check for that.

If a table does not have the key, the command prints nothing and exits with status 3. For any FILE, - means standard input or output.

Examples:

  rmpir get alice@example.org --manifest manifest.json --urls urls.txt
  rmpir get --keys - --manifest manifest.json --urls urls.txt < hashes.txt
  rmpir get docs/index.html --manifest manifest.json --urls urls.txt
  rmpir get 42 --manifest manifest.json --urls urls.txt --output record`
}

// exitNotFound is the exit code for a key that is not in the table.
const exitNotFound = cli.ExitCode(3)

func (c *getCommand) Run(streams cli.Streams) error {
	if err := c.checkFlags(); err != nil {
		return err
	}
	db, err := openRemote(streams, c.manifestFlags, c.serverFlags)
	if err != nil {
		return err
	}
	if c.Keys != nil {
		return c.getMany(streams, db)
	}
	return c.getOne(streams, db)
}

func (c *getCommand) checkFlags() error {
	if err := c.serverFlags.check(); err != nil {
		return err
	}
	if (c.Key == nil) == (c.Keys == nil) {
		return cli.Usage(errors.New("give either one key, or a file of them with --keys"))
	}
	inputs := []string{c.Manifest, c.Servers, c.CA}
	if c.Keys != nil {
		inputs = append(inputs, *c.Keys)
	}
	return cli.OneDashAtMost(inputs...)
}

func (c *getCommand) output() string { return cmp.Or(c.Output, cli.Dash) }

func (c *getCommand) getOne(streams cli.Streams, db remote) error {
	key, err := exactKey(db.manifest, *c.Key)
	if err != nil {
		return err
	}
	return c.lookup(streams, db, []string{key}, func(ctx context.Context, values [][]byte) error {
		// The warning comes after the requests. Before them, the servers could notice the delay of printing it.
		if db.manifest.IsTable() && len(list.TrimKey([]byte(key))) < len(key) {
			fmt.Fprintln(streams.Err, "rmpir: warning: the key has spaces or invisible characters around it, which encode removes: it was looked up as it is")
		}
		warnOfChecksums(streams.Err, []string{key})
		if values[0] == nil {
			return exitNotFound
		}
		return streams.StreamOutput(ctx, c.output(), func(w io.Writer) error {
			_, err := w.Write(values[0])
			return err
		})
	})
}

// lookup checks everything that can be checked in advance, looks up all the keys in one call, and passes
// the values to deliver. A signal ends the call at once, and also cancels deliver's context.
func (c *getCommand) lookup(streams cli.Streams, db remote, keys []string, deliver func(context.Context, [][]byte) error) error {
	client, urls, err := db.newClient(streams)
	if err != nil {
		return err
	}
	if err := cli.CheckOutput(c.output()); err != nil {
		return err
	}

	interrupted, stop := untilStoppedOrHungUp()
	defer stop()
	var values [][]byte
	// Past its deadline a context cannot pass on a signal, and Lookup may still be decoding.
	err = cli.Abandonable(interrupted, func() (err error) {
		ctx, cancel := context.WithTimeout(interrupted, c.Timeout)
		defer cancel()
		var report pirhttp.Report
		values, report, err = client.Lookup(ctx, keys...)
		printReport(streams.Err, report, urls, errors.Is(err, pirfast.ErrTooManyFaults))
		return err
	})
	if errors.Is(err, pirhttp.ErrStale) {
		fmt.Fprintln(streams.Err, "rmpir: if the publisher signs its manifests, --manifest URL --verify PUBLICKEY fetches the current one each time")
		return fmt.Errorf("%w; %s", err, staleAdvice)
	}
	if err != nil {
		return err
	}
	return deliver(interrupted, values)
}

// exactKey returns the database's own spelling of a name or a number, which must exist.
func exactKey(m *pirfast.Manifest, typed string) (string, error) {
	if m.IsTable() {
		return typed, nil
	}
	record, err := recordNumber(m, typed)
	if err != nil {
		return "", err
	}
	if names := m.Names(); names != nil {
		return names[record], nil
	}
	return strconv.Itoa(record), nil
}

func recordNumber(m *pirfast.Manifest, key string) (int, error) {
	if names := m.Names(); names != nil {
		record, err := namematch.NewIndex(names).Find(key)
		if errors.Is(err, namematch.ErrNoMatch) {
			return 0, fmt.Errorf("the database has no file %q: its names are relative paths such as %q, and rmpir info --names lists them",
				key, names[0])
		}
		return record, err
	}
	record, err := strconv.Atoi(textfile.Trim(key))
	if err != nil || record < 0 || record >= m.Records() {
		return 0, fmt.Errorf("the database has no record %q: its records are numbered 0 to %d", key, m.Records()-1)
	}
	return record, nil
}

func printReport(w io.Writer, report pirhttp.Report, urls []string, failed bool) {
	for _, p := range report.Silent {
		fmt.Fprintln(w, printable.Text(fmt.Sprintf("rmpir: server %d (%s) was silent: %.300v", p, urls[p], report.Causes[p])))
	}
	for _, p := range report.Lying {
		fmt.Fprintln(w, printable.Text(fmt.Sprintf("rmpir: server %d (%s) was lying", p, urls[p])))
	}
	if report.Unidentified {
		fmt.Fprintln(w, "rmpir: some server was lying, but the client could not tell which")
	}
	if failed || report.Unidentified || len(report.Silent)+len(report.Lying) > 0 {
		fmt.Fprintln(w, "rmpir: keep this report from the servers' operators: it can reveal which record you asked for (the results of rmpir check are safe to show)")
	}
}
