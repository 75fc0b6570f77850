package calllimit

import (
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

func tableShape(t *testing.T, symbol, blocks int64) layout.Shape {
	shape, err := layout.NewTableShape(schedule.Fewest(1, 1, 1, 1), symbol, blocks)
	if err != nil {
		t.Fatal(err)
	}
	return shape
}

func TestMaxOrdinaryKeys(t *testing.T) {
	const bytesPerKey = 16*1000 + 15*(72+128)
	if got := MaxOrdinaryKeys(tableShape(t, 72, 4*8000)); got != int(MaxBytes/bytesPerKey) {
		t.Errorf("%d keys of %d bytes", got, bytesPerKey)
	}
	if got := MaxKeys(layout.Shape{Points: 16, Servers: 16, Rounds: 1, Rows: 1, Symbol: 1 << 27}); got != 1 {
		t.Errorf("%d keys that are each past the limit", got)
	}
}

func TestBucketsRaiseTheLimitAsFarAsMemoryAllows(t *testing.T) {
	for _, shape := range []layout.Shape{tableShape(t, 512, 1<<20), tableShape(t, 1<<20, 8)} {
		keys := MaxKeys(shape)
		plan, ok := buckets.WithBuckets(shape, keys)
		held := 16*plan.Up + 15*plan.Down + int64(keys)*int64(shape.Symbol)
		if keys <= MaxOrdinaryKeys(shape) && MaxBytes == 1<<30 || ok && held > MaxBytes && keys > MaxOrdinaryKeys(shape) {
			t.Errorf("symbols of %d bytes: %d keys hold %d bytes", shape.Symbol, keys, held)
		}
	}
}
