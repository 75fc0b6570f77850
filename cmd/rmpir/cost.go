package main

import (
	"fmt"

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

// explainCost returns the notes on what a retrieval from a database of records costs.
func explainCost(set schedule.ParameterSet, m *pirfast.Manifest, totalBytes int64, longest longestRecord, name string) string {
	cost := int64(m.Servers()) * int64(m.QuerySize()+m.AnswerSize())
	return blameLongestRecord(set, m, totalBytes, longest, name) + suggestDownload("a retrieval", cost, totalBytes)
}

// explainTableCost returns the notes on what a table costs. They are about the call for which it was
// sized, since that makes a lookup of one key dearer on purpose.
func explainTableCost(shape layout.Shape, keysPerCall int, kept entries.Report, inputBytes int64) string {
	call := table.CallOf(shape, keysPerCall)
	var text string
	if call.Keys < keysPerCall {
		text += fmt.Sprintf("one call cannot hold %s of this table: a client's limit on memory allows %s\n",
			units.Count(keysPerCall, "key"), units.Count(call.Keys, "key"))
	}
	fetch := "a lookup"
	if call.Keys > 1 {
		fetch = "a call of " + units.Count(call.Keys, "key")
		text += fmt.Sprintf("%s costs %s up and %s down, over all %d servers\n", fetch, units.Bytes(call.Up), units.Bytes(call.Down), shape.Servers)
	}
	return text + blameLongestValue(shape.Set, call, kept) + suggestDownload(fetch, call.Bytes(), inputBytes)
}

// suggestDownload returns a line if a fetch costs more than a tenth of the input's size. Otherwise
// it returns "". Downloading everything hides the choice of record too, even if all the servers collude.
func suggestDownload(fetch string, cost, inputBytes int64) string {
	if 10*cost <= inputBytes {
		return ""
	}
	return fmt.Sprintf("%s moves %s, which is more than a tenth of the whole data (%s): downloading it all may be better, and is just as private\n",
		fetch, units.Bytes(cost), units.Bytes(inputBytes))
}

// blameLongestRecord returns a line that names the longest record if that, and not the
// size of the database, decides what a retrieval costs. Otherwise it returns "".
func blameLongestRecord(set schedule.ParameterSet, m *pirfast.Manifest, totalBytes int64, longest longestRecord, name string) string {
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

// blameLongestValue is blameLongestRecord for a table. It considers only the entries that were kept.
func blameLongestValue(set schedule.ParameterSet, call table.Call, kept entries.Report) string {
	short := entries.Size(shortRecord)
	ideal, err := table.Choose(set, entries.Totals{Count: max(kept.Count, kept.Bytes/int64(short)+1), Bytes: kept.Bytes, Longest: short}, call.Keys)
	if err != nil {
		return ""
	}
	idealCost := table.CallOf(ideal.Shape, call.Keys).Bytes()
	if kept.LongestValue <= shortRecord || float64(call.Bytes()) < minCostRatio*float64(idealCost) {
		return ""
	}
	return fmt.Sprintf("the value on line %d (%s) sets that cost, since every block must have room for it: "+
		"in short values the same data would cost about %s\n", kept.LongestPlace, units.Bytes(kept.LongestValue), units.Bytes(idealCost))
}
