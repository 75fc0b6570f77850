// Package units prints quantities for people.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
)

// Bytes prints a size in binary units.
func Bytes[T int | int64 | float64](n T) string { return humanize.IBytes(uint64(n)) }

// Number prints x with three significant digits, or all of its whole part.
func Number(x float64) string {
	if x == 0 {
		return "0"
	}
	return strconv.FormatFloat(x, 'f', max(2-int(math.Floor(math.Log10(math.Abs(x)))), 0), 64)
}

// Seconds prints a time in the unit that suits it.
func Seconds(s float64) string {
	for _, unit := range []string{"s", "ms", "µs"} {
		if s >= 1 {
			return Number(s) + " " + unit
		}
		s *= 1000
	}
	return Number(s) + " ns"
}

// Count prints a number with its noun, which takes an s in the plural.
func Count[T int | int64](n T, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return humanize.Comma(int64(n)) + " " + noun
}

// List prints up to eight numbers, and counts any more.
func List(numbers []int) string {
	if len(numbers) == 0 {
		return "none"
	}
	const maxShown = 8
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers[:min(len(numbers), maxShown)]), "[]"), " ", ", ")
	if len(numbers) > maxShown {
		text += fmt.Sprintf(" and %d more", len(numbers)-maxShown)
	}
	return text
}
