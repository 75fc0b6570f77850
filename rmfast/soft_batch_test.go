package rmfast

import (
	"bytes"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/internal/oracle/naive"
	"github.com/rmpir/rmpir/rmfast/internal/soft"
)

// byteWords returns words of every kind: noisy, full of ties and zeros, and at the ends of the range.
func byteWords(t *testing.T, c *Code, count int, rng backendtest.Rand) (llrs []int8) {
	for i := range count {
		sent, floats := received(t, c, float64(i%5), rng)
		llr := make([]int8, c.N())
		channel.Quantize(llr, floats)
		for p := range llr {
			switch i % 9 {
			case 1:
				llr[p] = int8(rng.IntN(3) - 1)
			case 3:
				llr[p] = int8(127 + sent[p])
			case 5:
				llr[p] = int8(127 + rng.IntN(2))
			case 7:
				llr[p] /= 32
			case 8:
				llr[p] = []int8{-128, 0, 127}[i/9%3]
			}
		}
		llrs = append(llrs, llr...)
	}
	return llrs
}

func mustSoft(t *testing.T, c *Code, effort int) *SoftDecoder {
	d, err := c.NewSoftDecoder(effort)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// sameEverywhere returns the messages and costs, once every back end has given them in batches of several sizes.
func sameEverywhere(t *testing.T, d *SoftDecoder, llrs []int8) (want []byte, wantCosts []int) {
	t.Helper()
	c := d.code
	count := len(llrs) / c.N()
	for _, kind := range backend.Usable() {
		defer backend.Use(kind)()
		for _, size := range []int{count, 1, 7} {
			msgs, costs := bytes.Repeat([]byte{0xff}, count*c.rm.MsgBytes), slices.Repeat([]int{-1}, count)
			for first := 0; first < count; first += size {
				end := min(first+size, count)
				if err := d.DecodeBatch(msgs[first*c.rm.MsgBytes:end*c.rm.MsgBytes], llrs[first*c.N():end*c.N()], costs[first:end]); err != nil {
					t.Fatal(err)
				}
			}
			if want == nil {
				want, wantCosts = msgs, costs
			}
			if !bytes.Equal(msgs, want) || !slices.Equal(costs, wantCosts) {
				t.Fatalf("%v, in batches of %d: costs %v, want %v", kind, size, costs, wantCosts)
			}
			if kind == backend.Generic {
				break // this back end decodes one word at a time
			}
		}
	}
	checkCosts(t, c, want, llrs, wantCosts)
	return want, wantCosts
}

func naiveCost(word []byte, llr []int8) (cost int) {
	for p, x := range llr {
		cost += max(-int(x)*(1-2*int(word[p])), 0)
	}
	return cost
}

// checkCosts checks that each cost is that of its message.
func checkCosts(t *testing.T, c *Code, msgs []byte, llrs []int8, costs []int) {
	t.Helper()
	word := make([]byte, c.rm.WordBytes)
	for i, cost := range costs {
		c.Encode(word, msgs[i*c.rm.MsgBytes:][:c.rm.MsgBytes])
		if want := naiveCost(naive.Unpack(word, c.N()), llrs[i*c.N():][:c.N()]); cost != want {
			t.Fatalf("word %d has the cost %d, want %d", i, cost, want)
		}
	}
}

func TestSoftBatchMatchesReference(t *testing.T) {
	eachCode(t, 0, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
		llrs := byteWords(t, c, 37, rng)
		msgs, costs := sameEverywhere(t, mustSoft(t, c, 1), llrs)
		word := make([]byte, c.rm.WordBytes)
		for i, cost := range costs {
			llr := llrs[i*c.N():][:c.N()]
			var wide []float64
			for _, x := range llr {
				wide = append(wide, float64(x))
			}
			c.Encode(word, msgs[i*c.rm.MsgBytes:][:c.rm.MsgBytes])
			got, want := naive.Unpack(word, c.N()), naive.SoftDecode(c.rm.R, c.rm.M, wide)
			if !bytes.Equal(got, want) || cost != naiveCost(want, llr) {
				t.Fatalf("word %d: got %v at cost %d, want %v at %d", i, got, cost, want, naiveCost(want, llr))
			}
		}
	})
}

func TestSoftBatchEffort(t *testing.T) {
	improved := 0
	eachCode(t, 4, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
		llrs := byteWords(t, c, 45, rng)
		_, before := sameEverywhere(t, mustSoft(t, c, 1), llrs)
		for _, effort := range []int{2, 6, 35} {
			_, costs := sameEverywhere(t, mustSoft(t, c, effort), llrs)
			for i := range costs {
				if costs[i] > before[i] {
					t.Errorf("word %d costs %d at effort %d, and %d with less", i, costs[i], effort, before[i])
				}
				improved += min(before[i]-costs[i], 1)
			}
			before = costs
		}
	})
	if improved < 100 {
		t.Errorf("effort helped only %d times", improved)
	}
}

// The float routine cannot wrap, so agreeing with it shows that no lane does.
func TestSoftBatchOfLongCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, rm := range [][3]int{{1, 16, 1}, {15, 16, 1}, {1, 13, 1}, {12, 13, 1}, {3, 16, 1}, {0, 16, 1}, {2, 16, 2}, {8, 12, 7}} {
		c := mustNew(t, rm[0], rm[1])
		_, costs := sameEverywhere(t, mustSoft(t, c, rm[2]), byteWords(t, c, 18, backendtest.NewRand(1)))
		if costs[3] != 0 || costs[8] != 0 {
			t.Errorf("%v: codewords at full strength cost %d and %d", rm, costs[3], costs[8])
		}
	}
}

func TestSoftBatchPastOneChunk(t *testing.T) {
	c := mustNew(t, 2, 5)
	sameEverywhere(t, mustSoft(t, c, 12), byteWords(t, c, 2100, backendtest.NewRand(1)))
}

func TestSoftBatchErrorRate(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	c := mustNew(t, 3, 7)
	d := mustSoft(t, c, 32)
	limit := channel.Count{Words: 30_000, Errors: 30_000}
	batch, err := channel.SimulateBatches(c, d.DecodeBatch, 2.5, limit)
	single, _ := channel.SimulateBatches(c, channel.OneByOne(c, d.Decode), 2.5, limit)
	if err != nil || single.Errors < 80 || batch.Rate() > 1.3*single.Rate() {
		t.Errorf("got %+v, %v, and from Decode %+v", batch, err, single)
	}
}

func TestSoftBatchArguments(t *testing.T) {
	c := mustNew(t, 2, 4)
	d, llrs := mustSoft(t, c, 8), make([]int8, 3*16)
	msgs := make([]byte, 3*2)
	for i, err := range []error{
		d.DecodeBatch(msgs[1:], llrs, nil), d.DecodeBatch(msgs[2:], llrs[1:], nil), d.DecodeBatch(msgs, llrs, []int{}),
		d.DecodeBatch(soft.BytesOf(llrs)[:6], llrs, nil), new(SoftDecoder).DecodeBatch(nil, nil, nil),
	} {
		if err == nil {
			t.Errorf("case %d is no error", i)
		}
	}
	if err := d.DecodeBatch(nil, nil, nil); err != nil {
		t.Error(err)
	}
	backendtest.Each(t, func(t *testing.T) {
		backendtest.NoAllocs(t, "DecodeBatch", func() {
			var msgs [2 * 40]byte
			var llrs [16 * 40]int8
			var costs [40]int
			d.DecodeBatch(msgs[:], llrs[:], costs[:])
			d.DecodeBatch(msgs[:2], llrs[:16], nil)
		})
	})
}

func TestGuardedSoftBatches(t *testing.T) {
	eachGuarded(t, 6, [][2]int{{1, 8}, {3, 8}, {2, 9}}, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		for _, count := range []int{1, 33} {
			llrs := byteWords(t, c, count, rng)
			for _, effort := range []int{1, 9} {
				d, want := mustSoft(t, c, effort), make([]byte, count*c.rm.MsgBytes)
				d.DecodeBatch(want, llrs, nil)
				msgs := backendtest.Against(t, edge, rng.Bytes(len(want)))
				costs := backendtest.Against(t, edge, slices.Repeat([]int{-1}, count))
				err := d.DecodeBatch(msgs, backendtest.Against(t, edge, llrs), costs)
				if err != nil || !bytes.Equal(msgs, want) {
					t.Fatalf("%d words at effort %d: %v", count, effort, err)
				}
				checkCosts(t, c, msgs, llrs, costs)
			}
		}
	})
}

// The lanes that a short batch leaves idle must not read where the words of a longer one lay.
func TestGuardedSoftBatchAfterALongerOne(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, rm := range [][3]int{{1, 5, 1}, {2, 6, 1}, {3, 7, 9}, {2, 9, 1}} {
			c := mustNew(t, rm[0], rm[1])
			d := mustSoft(t, c, rm[2])
			llrs := byteWords(t, c, 32, backendtest.NewRand(1))
			want := make([]byte, 32*c.rm.MsgBytes)
			if err := d.DecodeBatch(want, llrs, nil); err != nil {
				t.Fatal(err)
			}
			got := make([]byte, 5*c.rm.MsgBytes)
			err := d.DecodeBatch(got, backendtest.Against(t, backendtest.End, llrs[:5*c.N()]), nil)
			if err != nil || !bytes.HasPrefix(want, got) {
				t.Errorf("%v: got %x, %v; want %x", rm, got, err, want[:len(got)])
			}
		}
	})
}
