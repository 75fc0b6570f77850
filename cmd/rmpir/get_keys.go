package main

import (
	"bufio"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/files/namematch"
	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// maxKeysBytes limits the --keys file.
const maxKeysBytes = 64 << 20

func (c *getCommand) getMany(streams cli.Streams, db remote) error {
	m := db.manifest
	keys, err := readKeys(streams, *c.Keys, calllimit.MaxKeys(layout.ShapeOf(m)))
	if err != nil {
		return fmt.Errorf("%s: %w", cli.InputName(*c.Keys), err)
	}
	exact, err := exactNames(m.Names(), keys)
	if err != nil {
		return err
	}
	return c.lookup(streams, db, exact, func(ctx context.Context, values [][]byte) error {
		warnOfChecksums(streams.Err, keys)
		return streams.StreamOutput(ctx, c.output(), func(w io.Writer) error {
			return writeResults(w, keys, values)
		})
	})
}

// readKeys reads a key from each line that is not blank, as encode does. It stops at the first line past a limit.
func readKeys(streams cli.Streams, path string, maxKeys int) ([]string, error) {
	file, err := streams.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	const roomForSpaces = 4 << 10
	var joined strings.Builder // millions of short keys would take several times the memory as separate strings
	count, total := 0, 0
	err = textfile.Lines(file, entries.MaxKey+roomForSpaces, func(number int64, line []byte) error {
		total += len(line) + 1
		key := list.TrimKey(line)
		switch {
		case total > maxKeysBytes:
			return fmt.Errorf("the keys are past the limit of %d MiB: split the list", maxKeysBytes>>20)
		case len(key) > entries.MaxKey:
			return fmt.Errorf("line %d has a key of %d bytes, and the limit is %d", number, len(key), entries.MaxKey)
		case len(key) == 0:
			return nil
		case count == maxKeys:
			return fmt.Errorf("line %d is past the limit of %d keys, which is what one call to this database can hold: split the list", number, maxKeys)
		}
		count++
		joined.Grow(len(key) + 1) // Grow doubles the buffer, which leaves less garbage than Write's own growth
		joined.Write(key)
		joined.WriteByte('\n')
		return nil
	})
	if err != nil {
		return nil, err
	}
	return strings.Split(joined.String(), "\n")[:count], nil
}

// exactNames replaces each key with the exact name of the file that it refers to. A key that matches no
// file is kept, because the servers would notice a missing query.
func exactNames(names, keys []string) ([]string, error) {
	if names == nil {
		return keys, nil
	}
	index := namematch.NewIndex(names)
	exact := slices.Clone(keys)
	for i, key := range keys {
		record, err := index.Find(key)
		switch {
		case err == nil:
			exact[i] = names[record]
		case !errors.Is(err, namematch.ErrNoMatch):
			return nil, err
		}
	}
	return exact, nil
}

// writeResults holds one line at a time, since JSON can make a value six times as long.
func writeResults(w io.Writer, keys []string, values [][]byte) error {
	buffered := bufio.NewWriterSize(w, 64<<10)
	encoder := json.NewEncoder(buffered)
	encoder.SetEscapeHTML(false)
	for i, key := range keys {
		if err := encoder.Encode(newKeyResult(key, values[i])); err != nil {
			return err
		}
	}
	return buffered.Flush()
}

// A keyResult is a line of output.
type keyResult struct {
	Key      *string `json:"key,omitempty"`
	KeyHex   string  `json:"key_hex,omitempty"`
	Found    bool    `json:"found"`
	Value    *string `json:"value,omitempty"`
	ValueHex string  `json:"value_hex,omitempty"`
}

func newKeyResult(key string, value []byte) keyResult {
	result := keyResult{Found: value != nil}
	result.Key, result.KeyHex = textOrHex([]byte(key))
	if result.Found {
		result.Value, result.ValueHex = textOrHex(value)
	}
	return result
}

// textOrHex returns b as text if it is UTF-8, and otherwise in hexadecimal, since JSON would alter it.
func textOrHex(b []byte) (text *string, digits string) {
	if utf8.Valid(b) {
		return new(string(b)), ""
	}
	return nil, hex.EncodeToString(b)
}
