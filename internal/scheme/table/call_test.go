package table

import (
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
	"github.com/rmpir/rmpir/internal/scheme/calllimit"
	"github.com/rmpir/rmpir/internal/scheme/entries"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
)

func TestACallTakesBucketsWhenOrdinaryQueriesDoNotFit(t *testing.T) {
	if calllimit.MaxBytes < 1<<30 {
		t.Skip("with 32 bits, this table's buckets do not fit either")
	}
	totals := entries.Totals{Count: 1e9, Bytes: 100e9, Longest: 100}
	shape := mustChoose(t, schedule.Fewest(2, 3, 1, 1), totals, 1).Shape
	keys := calllimit.MaxOrdinaryKeys(shape) + 1
	if buckets.Choose(shape, keys).Bucketed {
		t.Fatal("this test needs a table on which ordinary queries would be faster")
	}
	servers := int64(shape.Servers)
	bucketed, _ := buckets.WithBuckets(shape, keys)
	want := Call{Keys: keys, Up: servers * bucketed.Up, Down: servers * bucketed.Down}
	if got := CallOf(shape, keys); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if calllimit.PlanOf(shape, keys-1).Bucketed {
		t.Errorf("%d keys take buckets, although a query for each fits", keys-1)
	}
}
