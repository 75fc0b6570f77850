package layout

import (
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// The limits on a database, in bytes where they are sizes.
const (
	// MaxRecord leaves room for a record's footprint in a 32-bit int.
	MaxRecord = 1 << 30

	// MaxBlocks is the largest power of two that a manifest can list. A block takes
	// about 100 bytes there, and 2^21 of them take 200 MiB.
	MaxBlocks = 1 << 21

	// MaxTraffic limits one retrieval, up and down, over all servers. The client
	// holds all of it in memory. Where an int has 32 bits the limit is 2^31 bits,
	// or 256 MiB, so that the bits of any one query can be counted in an int.
	MaxTraffic = min(4<<30, math.MaxInt/8+1)

	// MaxManifest limits a manifest file, which is read whole.
	MaxManifest = 256 << 20
)

// CheckTotal refuses records that [Choose] is sure to refuse, without packing them. The
// arguments must describe the whole input, because a longer record makes the blocks larger,
// and then more data fits. While the input is still being measured, use [CheckSoFar].
func CheckTotal(set schedule.ParameterSet, totalBytes, longestRecord int64) error {
	if err := CheckSoFar(set, totalBytes, longestRecord); err != nil {
		return err
	}
	total := float64(totalBytes)
	ideal := idealSymbol(set, total)
	minSize := minSymbol(set, Footprint(longestRecord))

	// No candidate is wider than this, so none makes fewer blocks.
	maxSize := ideal * math.Exp2(float64(searchSteps(ideal, minSize))/stepsToDouble)
	maxSize = max(maxSize, float64(minSize)) + cacheLine
	blocks := total / (maxSize * float64(set.Symbols()))
	if blocks > MaxBlocks {
		return fmt.Errorf("%d bytes would make at least %.0f blocks, and the limit is %d: use less data or larger records",
			totalBytes, math.Ceil(blocks), MaxBlocks)
	}
	return nil
}

// CheckSoFar refuses records that no shape can hold, whatever records follow them.
func CheckSoFar(set schedule.ParameterSet, totalBytes, longestRecord int64) error {
	if longestRecord > MaxRecord {
		return fmt.Errorf("a record has %d bytes, and the limit is %d", longestRecord, MaxRecord)
	}
	if longestRecord > LongestRecord(set) {
		return fmt.Errorf("a record of %d bytes would make one retrieval move more than the limit of %d: use records of up to %d bytes, or a higher rate",
			longestRecord, int64(MaxTraffic), LongestRecord(set))
	}
	if totalBytes > Capacity(set) {
		return fmt.Errorf("there are %d bytes or more, and the limit is %d with this scheme: use less data", totalBytes, Capacity(set))
	}
	return nil
}

// symbolBudget returns what the limit on traffic allows for one round with one
// server: a symbol down, and a bit for each row up.
func symbolBudget(set schedule.ParameterSet) int64 {
	return MaxTraffic / int64(set.Servers()*set.Rounds())
}

// LongestRecord returns an upper bound on the length of a record, over all shapes.
func LongestRecord(set schedule.ParameterSet) int64 {
	return min(symbolBudget(set)*int64(set.Symbols()), MaxRecord)
}

// Capacity returns an upper bound on the total size of the records, over all shapes.
func Capacity(set schedule.ParameterSet) int64 {
	// A database holds rows·k·w bytes, where rows/8 + w is within the budget. The
	// product peaks when each takes half, which is at rows = 8·budget/2, unless the
	// limit on blocks comes first.
	budget := symbolBudget(set)
	rows := min(4*budget, MaxBlocks*int64(set.Stripes()))
	symbol := budget - rows/8
	return rows * int64(set.Dimension()) * symbol
}

// NameBytes returns what a name adds to a manifest's JSON, with its comma.
func NameBytes(name string) int64 {
	if !utf8.ValidString(name) {
		return int64(len(`{"hex":""},`)) + 2*int64(len(name))
	}
	size := int64(len(`"",`))
	for _, r := range name {
		size += int64(escapedBytes(r))
	}
	return size
}

// escapedBytes returns the length of a character as encoding/json writes it.
func escapedBytes(r rune) int {
	switch r {
	case '"', '\\', '\b', '\f', '\n', '\r', '\t':
		return len(`\n`)
	case '<', '>', '&', '\u2028', '\u2029':
		return len(`\u003c`)
	}
	if r < ' ' {
		return len(`\u0000`)
	}
	return utf8.RuneLen(r)
}

// CheckNames refuses a sum of [NameBytes] that no manifest can hold.
func CheckNames(bytes int64) error {
	if bytes >= MaxManifest {
		return fmt.Errorf("the names take %d bytes or more, and the limit is %d for the whole manifest: use fewer or shorter names",
			bytes, MaxManifest)
	}
	return nil
}
