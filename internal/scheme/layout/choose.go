package layout

import (
	"errors"
	"math"
	"slices"

	"github.com/rmpir/rmpir/internal/rounding"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

// Lengths visits the records' lengths in order. Each visit stands for count consecutive
// records of one length. [Choose] calls it twice.
type Lengths func(visit func(length, count int64)) error

// Uniform describes size bytes cut into records, of which the last may be short.
func Uniform(size, record int64) Lengths {
	return func(visit func(length, count int64)) error {
		if size >= record {
			visit(record, size/record)
		}
		if size%record != 0 {
			visit(size%record, 1)
		}
		return nil
	}
}

// Choose returns the shape with the least upload plus download.
func Choose(set schedule.ParameterSet, lengths Lengths) (Shape, error) {
	var total float64
	var longest int64
	err := lengths(func(length, count int64) {
		total += float64(count) * float64(Footprint(length))
		longest = max(longest, length)
	})
	switch {
	case err != nil:
		return Shape{}, err
	case total == 0:
		return Shape{}, errors.New("there are no records")
	}
	totalBytes := int64(min(total, math.MaxInt64/2)) // far past every limit, and safe to convert
	if err := CheckTotal(set, totalBytes, longest); err != nil {
		return Shape{}, err
	}
	return cheapest(set, lengths, total, longest)
}

// cheapest packs the records with each candidate symbol size, and returns the shape with the
// least traffic. total is the sum of the records' footprints.
func cheapest(set schedule.ParameterSet, lengths Lengths, total float64, longest int64) (Shape, error) {
	symbols := candidates(set, total, Footprint(longest))
	packers := make([]Packer, len(symbols))
	for i, symbol := range symbols {
		packers[i].Capacity = symbol * int64(set.Symbols())
	}
	err := lengths(func(length, count int64) {
		for i := range packers {
			packers[i].Add(length, count)
		}
	})
	if err != nil {
		return Shape{}, err
	}
	empty := ForRecords(set)
	best := 0
	for i := range packers {
		if empty.traffic(symbols[i], packers[i].Blocks) < empty.traffic(symbols[best], packers[best].Blocks) {
			best = i
		}
	}
	return NewShape(set, symbols[best], packers[best].Blocks)
}

const (
	stepsToDouble = 24 // the number of candidates between a symbol size and its double
	cacheLine     = 64

	// A symbol of at least this size is rounded up to whole cache lines, so that every row starts
	// on one. That adds less than 1/16 to its size.
	minAlignedSymbol = 16 * cacheLine
)

// idealSymbol returns the w with the least traffic, if no room were left unused.
// A share has total/(k·w) rows, so a round moves total/(8k·w) bytes up and w down.
// That sum is least when the two are equal, at w = sqrt(total/8k).
func idealSymbol(set schedule.ParameterSet, total float64) float64 {
	return math.Sqrt(total / float64(8*set.Dimension()))
}

// minSymbol returns the smallest symbol size for which a block can hold the given footprint.
func minSymbol(set schedule.ParameterSet, footprint int64) int64 {
	return rounding.CeilDiv(footprint, int64(set.Symbols()))
}

// searchSteps returns the number of candidates on each side of the ideal.
func searchSteps(ideal float64, minSize int64) int {
	if float64(minSize) < ideal/256 {
		// A block wastes less space than the longest record, which here is under 1/256 of the block.
		// So small a gain does not justify packing billions of records many times.
		return 0
	}
	return stepsToDouble
}

// candidates returns symbol sizes around the ideal. Records are not split, so each size wastes
// a different amount of space, and only packing them shows which is best.
func candidates(set schedule.ParameterSet, total float64, longest int64) (symbols []int64) {
	ideal := idealSymbol(set, total)
	minSize := minSymbol(set, longest)
	steps := searchSteps(ideal, minSize)
	for i := -steps; i <= steps; i++ {
		scale := math.Exp2(float64(i) / stepsToDouble) // from 1/2 to 2
		symbol := max(int64(math.Round(ideal*scale)), minSize)
		if symbol >= minAlignedSymbol {
			symbol = rounding.CeilDiv(symbol, cacheLine) * cacheLine
		}
		symbols = append(symbols, symbol)
	}
	return slices.Compact(symbols)
}
