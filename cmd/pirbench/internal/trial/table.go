package trial

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"github.com/rmpir/rmpir/internal/display/progress"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/measuring/synthetic"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

// encodeTable works in the temporary directory, since a table is only ever encoded to files.
func encodeTable(config Config, set schedule.ParameterSet, scheme *pirfast.Scheme) (*database, error) {
	totals := config.Table.Totals()
	shape := layout.ForTable(set)
	what := fmt.Sprintf("the %d shares of %s", shape.Servers, units.Count(totals.Count, "key"))
	shareBytes := float64(totals.Bytes) * float64(shape.Servers) / float64(shape.DataSymbols)
	if err := checkMemory(what, shareBytes); err != nil {
		return nil, err
	}
	if keys := config.Table.KeysPerCall; keys > 1 {
		sizes, err := table.Choose(set, totals, keys)
		if err != nil {
			return nil, err
		}
		what += " and a call of " + units.Count(keys, "key")
		if err := checkMemory(what, shareBytes+callBytes(sizes.Shape, keys)); err != nil {
			return nil, err
		}
	}
	dir, err := os.MkdirTemp("", "pirbench-")
	if err != nil {
		return nil, err
	}
	// Open shares outlive their files, so even kill -9 then leaves nothing. Windows keeps them until close.
	defer os.RemoveAll(dir)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()

	entries := synthetic.Table{Entries: totals.Count, ValueBytes: config.Table.Value}
	db := &database{shape: shape, bytes: totals.Bytes}
	db.pick = func() (string, []byte) { // half of these keys are absent
		i := rand.Int64N(2*entries.Entries + 1)
		return entries.Key(i), entries.Value(i)
	}
	db.pickMany = func(n int) (keys []string, values [][]byte) {
		for i := range int64(n) {
			index := entries.Entries + i // absent
			if i%2 == 0 && entries.Entries > 0 {
				index = rand.Int64N(entries.Entries)
			}
			keys = append(keys, entries.Key(index))
			values = append(values, entries.Value(index))
		}
		return keys, values
	}
	db.close = func() {
		for _, share := range db.shares {
			share.Close()
		}
		os.RemoveAll(dir)
	}

	bar := progress.Start(config.Progress, "encoding", -1)
	defer bar.Finish()
	out := filepath.Join(dir, "table")
	start := time.Now()
	db.manifest, err = scheme.EncodeTable(ctx, out, pirfast.Table{Walk: entries.Walk, KeysPerCall: config.Table.KeysPerCall})
	db.encodeSeconds = max(time.Since(start).Seconds(), 1e-9)
	if err != nil {
		return nil, err
	}
	for server := range db.manifest.Servers() {
		share, err := pirfast.OpenShare(filepath.Join(out, fmt.Sprintf("share-%03d.bin", server)))
		if err != nil {
			db.close()
			return nil, err
		}
		db.shares = append(db.shares, share)
	}
	return db, nil
}
