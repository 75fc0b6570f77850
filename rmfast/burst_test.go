package rmfast

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// pinnedOrders[m][r] is the start of the SHA-256 of an order, with a byte for each shard. Two
// programs that disagree on an order rebuild wrong data with no error, so these must never change.
var pinnedOrders = [][]string{
	{"6e340b9cffb37a98"},
	{"b413f47d13ee2fe6", "b413f47d13ee2fe6"},
	{"6d6218a181afa401", "90afccd13767ad5e", "054edec1d0211f62"},
	{"2779b1802a8a6326", "a7ab3bcbce93fba3", "1b550a8416a20070", "8a851ff82ee7048a"},
	{"0f02d7c2a2e9094d", "3934ea4535e8887f", "3abdb0af5955af3f", "6f54721d54145246", "be45cb2605bf36be"},
	{"2c4fde59be245304", "851e0f4452b881ff", "952c4e6c8112e786", "31b89fc90a4c1f71", "ca2a67a75708d44e",
		"630dcd2966c43366"},
	{"b3b276ef14db5ad0", "e418ca653a9bcf1b", "5897ed14f65b5f8f", "6fd7ead3c709c024", "616c7c4362f257b7",
		"529557e1663b7815", "fdeab9acf3710362"},
	{"5071a6b540330a67", "4d32cabf10004472", "dc943bf4cd275ae5", "cbe8a7d26567919a", "1e8d6363e5fa7a3b",
		"9257c5ef8d74ffea", "6f4d131c000cf106", "471fb943aa23c511"},
	{"1eca9046026fb1eb", "a0478e47f80f03a0", "4616b32aa96df51b", "9af1645511a02d22", "9718bb8cffbe361a",
		"8fbdbd508914a98e", "5129e640dd4699b2", "4eaea3e482bdf661", "40aff2e9d2d8922e"},
}

func TestBurstOrdersNeverChange(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, _ backendtest.Rand) {
		clear(c.BurstOrder()) // the slice is the caller's
		var order []byte
		for _, shard := range c.BurstOrder() {
			order = append(order, byte(shard))
		}
		digest := sha256.Sum256(order)
		if got, want := fmt.Sprintf("%x", digest[:8]), pinnedOrders[c.rm.M][c.rm.R]; got != want {
			t.Errorf("the order %v has the digest %s, want %s", order, got, want)
		}
	})
}

func TestBurstOrderListsTheDataAndThenTheParity(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, _ backendtest.Rand) {
		order := c.BurstOrder()
		if len(order) != c.N() {
			t.Fatalf("got %d shards", len(order))
		}
		slices.Sort(order[:c.K()])
		slices.Sort(order[c.K():])
		for i, shard := range order {
			if shard != i {
				t.Fatalf("the two parts, each sorted, are %v", order)
			}
		}
	})
}

func TestCodesWithoutABurstOrder(t *testing.T) {
	for _, c := range []*Code{new(Code), mustNew(t, 0, 9), mustNew(t, 4, 9), mustNew(t, 16, 16)} {
		if order := c.BurstOrder(); order != nil {
			t.Errorf("RM(%d,%d) has an order of %d shards", c.rm.R, c.rm.M, len(order))
		}
	}
}

func TestEveryBurstIsReconstructed(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
		coder, order, sent := c.NewShardCoder(), c.BurstOrder(), randomSlices(c.N(), 9, rng)
		if err := coder.Encode(sent); err != nil {
			t.Fatal(err)
		}
		for first := range c.K() + 1 {
			shards := slices.Clone(sent)
			for _, lost := range order[first:][:c.N()-c.K()] {
				shards[lost] = nil
			}
			if err := coder.Reconstruct(shards); err != nil || !slices.EqualFunc(shards, sent, bytes.Equal) {
				t.Fatalf("a burst from place %d gave %v or wrong shards", first, err)
			}
		}
	})
}

func TestEveryBurstLeavesFullRank(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, _ backendtest.Rand) {
		if c.rm.M == 8 {
			skipLongCodesIfShort(t)
		}
		byPoint := naive.Transpose(naive.NewCode(c.rm.R, c.rm.M).Generator, c.N())
		points := naive.Monomials(c.rm.M, 0, c.rm.M) // by shard
		var columns [][]byte
		for _, shard := range c.BurstOrder() {
			columns = append(columns, byPoint[points[shard]])
		}
		for first := range c.K() + 1 {
			rest := slices.Concat(columns[:first], columns[first+c.N()-c.K():])
			if got := rank(rest); got != c.K() {
				t.Fatalf("a burst from place %d leaves a rank of %d, want %d", first, got, c.K())
			}
		}
	})
}
