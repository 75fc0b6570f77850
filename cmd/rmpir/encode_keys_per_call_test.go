package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// listWithOneValue has many keys with empty values, after one whose value has the given length.
func listWithOneValue(valueBytes int) string {
	var text strings.Builder
	fmt.Fprintf(&text, "first,%s\n", strings.Repeat("v", valueBytes))
	for i := range 50_000 {
		fmt.Fprintf(&text, "key %d,\n", i)
	}
	return text.String()
}

func summarizesForCalls(t *testing.T, text, keys string) (summary, manifest string) {
	t.Helper()
	return summarizes(t, text, "--separator", ",", "-r0", "-a1", "-b0", "--keys-per-call", keys)
}

func TestEncodePrintsTheCostOfACall(t *testing.T) {
	text := listWithOneValue(0)
	plain, forOne := summarizesForCalls(t, text, "1")
	summary, forMany := summarizesForCalls(t, text, "300")
	if forMany == forOne || strings.Contains(plain, "a call") || strings.Contains(summary, "cannot hold") {
		t.Errorf("got\n%s\nand for one key\n%s", summary, plain)
	}
	m := must(readManifest(cli.Streams{In: strings.NewReader(forMany)}, "-"))
	plan := buckets.Choose(layout.ShapeOf(m), 300)
	contains(t, summary, "one lookup costs "+units.Bytes(4*m.QuerySize())+" up",
		"a call of 300 keys costs "+units.Bytes(4*plan.Up)+" up and "+units.Bytes(4*plan.Down)+" down, over all 4 servers",
		"a call of 300 keys moves "+units.Bytes(4*plan.Bytes())+", which is more than a tenth")
}

func TestALongValueIsBlamedOnlyIfItSetsTheCostOfACall(t *testing.T) {
	// A lookup of one key is dear here, but that is because the blocks are small.
	if summary, _ := summarizesForCalls(t, listWithOneValue(65), "3000"); strings.Contains(summary, "sets that cost") {
		t.Error(summary)
	}
	// This value fits in the blocks for one key, and keeps them from shrinking.
	if summary, _ := summarizesForCalls(t, listWithOneValue(420), "1"); strings.Contains(summary, "sets that cost") {
		t.Error(summary)
	}
	summary, _ := summarizesForCalls(t, listWithOneValue(420), "3000")
	contains(t, summary, "the value on line 1 (420 B) sets that cost")
}

func TestEncodeSaysWhenACallCannotHoldTheKeys(t *testing.T) {
	summary, _ := summarizesForCalls(t, "key,"+strings.Repeat("v", 100_000), "100000")
	contains(t, summary, "one call cannot hold 100,000 keys")
}

func TestKeysPerCallRefusals(t *testing.T) {
	out := t.TempDir()
	fails(t, 2, "--keys-per-call is -1", "encode", "-", "--table", "--keys-per-call=-1", "--out", out)
	fails(t, 2, "from 0 to 500000", "encode", "-", "--table", "--keys-per-call=500001", "--out", out)
	fails(t, 2, "--keys-per-call is for keys and values", "encode", "-", "--keys-per-call=5", "--out", out)
}
