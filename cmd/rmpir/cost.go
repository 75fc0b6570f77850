package main

import (
	"fmt"

	"github.com/rmpir/rmpir/cmd/internal/list"
	"github.com/rmpir/rmpir/internal/display/units"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/internal/scheme/table"
	"github.com/rmpir/rmpir/pirfast"
)

const (
	shortRecord  = 64  // bytes: too few to decide the size of a block
	minCostRatio = 1.5 // a cost is explained once it is this many times the cost with short records
)

// A longestRecord is the longest record that a walk has seen so far. Of equally long ones, the first counts.
type longestRecord struct {
	number int
	size   int64
}

// explainCost returns a line that names the longest record if that, and not the
// size of the database, decides what a retrieval costs. Otherwise it returns "".
func explainCost(set schedule.ParameterSet, m *pirfast.Manifest, totalBytes int64, longest longestRecord, name string) string {
	// Compare with the same bytes in records too short to matter. Each real one needs a byte for its length.
	ideal, err := layout.Choose(set, layout.Uniform(totalBytes+int64(m.Records()), shortRecord))
	if err != nil {
		return "" // so much data fits only in long records
	}
	cost := set.Servers() * (m.QuerySize() + m.AnswerSize())
	idealCost := set.Servers() * (ideal.QueryBytes() + ideal.AnswerBytes())
	forcesLargerBlocks := layout.Footprint(longest.size) > int64(ideal.BlockBytes())
	if !forcesLargerBlocks || float64(cost) < minCostRatio*float64(idealCost) {
		return ""
	}
	return fmt.Sprintf("%s (%s) sets that cost, since every block must have room for it: in short records the same data would cost about %s\n",
		name, units.Bytes(longest.size), units.Bytes(idealCost))
}

// explainTableCost is explainCost for a table's longest value.
func explainTableCost(set schedule.ParameterSet, m *pirfast.Manifest, in *list.Table) string {
	keys := int64(m.Records())
	bytes := keys*int64(entries.Size(0)) + in.ValueBytes
	short := entries.Size(shortRecord)
	ideal, err := table.Choose(set, entries.Totals{Count: max(keys, bytes/int64(short)+1), Bytes: bytes, Longest: short})
	if err != nil {
		return ""
	}
	cost := m.Servers() * (m.QuerySize() + m.AnswerSize())
	idealCost := m.Servers() * (ideal.QueryBytes() + ideal.AnswerBytes())
	if in.LongestValue <= shortRecord || float64(cost) < minCostRatio*float64(idealCost) {
		return ""
	}
	return fmt.Sprintf("the value on line %d (%s) sets that cost, since every block must have room for it: "+
		"in short values the same data would cost about %s\n", in.LongestValueLine, units.Bytes(in.LongestValue), units.Bytes(idealCost))
}
