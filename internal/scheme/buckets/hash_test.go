package buckets

import (
	"bytes"
	"encoding/hex"
	"math"
	"math/rand/v2"
	"testing"
)

var countingSeed = [SeedBytes]byte{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}

// Clients and servers of every release must agree on these. The random bytes of an item are the output of
//
//	head -c 16 /dev/zero | openssl enc -aes-128-ctr -K 000102030405060708090a0b0c0d0e0f -iv $(printf %032x ITEM)
func TestKnownBuckets(t *testing.T) {
	hasher := NewHasher(Header{Seed: countingSeed, PerHash: 1000})
	for _, c := range []struct {
		item    int
		random  string
		buckets Choices
	}{
		{0, "c6a13b37878f5b826f4f8162a1c8d879", Choices{215, 1509, 2384, 3475}},
		{1, "7346139595c0b41e497bbde365f42d0a", Choices{582, 1119, 2889, 3039}},
		{255, "39bbd9edf829063d5e7e702ebea40a38", Choices{929, 1238, 2181, 3218}},
		{256, "1337d5314ce3de09efb09d44a44830f5", Choices{194, 1038, 2268, 3957}},
		{math.MaxInt32, "780ca498611d1e6a4884f5ad100f754f", Choices{596, 1414, 2679, 3310}},
	} {
		random := make([]byte, ItemBytes)
		hasher.Stream(c.item).XORKeyStream(random, random)
		if got := hex.EncodeToString(random); got != c.random {
			t.Errorf("item %d: got the bytes %s, want %s", c.item, got, c.random)
		}
		if got := hasher.ChoicesOf([]int{c.item})[0]; got != c.buckets {
			t.Errorf("item %d: got the buckets %v, want %v", c.item, got, c.buckets)
		}
	}
}

// A server hashes with Stream, and a client with ChoicesOf.
func TestStreamAgreesWithChoicesOf(t *testing.T) {
	const count = 300
	rng := rand.New(rand.NewPCG(9, 10))
	for _, perHash := range []int{1, 11, MaxPerHash} {
		for _, first := range []int{0, 1, 1<<16 - 100, 1<<24 - 100} { // the counter carries into a new byte
			hasher := NewHasher(Header{Seed: randomSeed(rng), PerHash: perHash})
			random := make([]byte, count*ItemBytes)
			hasher.Stream(first).XORKeyStream(random, random)
			items := make([]int, count)
			for i := range items {
				items[i] = first + i
			}
			for i, choices := range hasher.ChoicesOf(items) {
				for hash, want := range choices {
					if got := hasher.Bucket((*[ItemBytes]byte)(random[i*ItemBytes:]), hash); got != want {
						t.Fatalf("item %d, hash %d: the stream gives bucket %d, and ChoicesOf %d", items[i], hash, got, want)
					}
				}
			}
		}
	}
}

func TestEachHashSpansItsOwnBuckets(t *testing.T) {
	var lowest [ItemBytes]byte
	highest := [ItemBytes]byte(bytes.Repeat([]byte{0xff}, ItemBytes))
	for _, perHash := range []int{1, 2, 11, MaxPerHash - 1, MaxPerHash} {
		hasher := NewHasher(Header{PerHash: perHash})
		for hash := range Hashes {
			first, last := int(hasher.Bucket(&lowest, hash)), int(hasher.Bucket(&highest, hash))
			if first != hash*perHash || last != (hash+1)*perHash-1 {
				t.Errorf("with %d buckets each, hash %d spans %d to %d", perHash, hash, first, last)
			}
		}
	}
}
