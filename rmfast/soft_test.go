package rmfast

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// softWord returns the codeword that every back end must agree on, a byte for a bit.
func softWord(t *testing.T, c *Code, effort int, llr []float32) []byte {
	t.Helper()
	d, err := c.NewSoftDecoder(effort)
	if err != nil {
		t.Fatal(err)
	}
	var first []byte
	before := slices.Clone(llr)
	for _, kind := range backend.Usable() {
		msg, restore := bytes.Repeat([]byte{0xff}, c.rm.MsgBytes), backend.Use(kind)
		err := d.Decode(msg, llr)
		restore()
		if first == nil {
			first = msg
		}
		if err != nil || !bytes.Equal(msg, first) || msg[len(msg)-1]>>((c.K()-1)%8) > 1 || !slices.Equal(llr, before) {
			t.Fatalf("%v gave %x, %v; the first back end gave %x", kind, msg, err, first)
		}
	}
	word := make([]byte, c.rm.WordBytes)
	c.Encode(word, first)
	return naive.Unpack(word, c.N())
}

func received(t *testing.T, c *Code, decibels float64, rng backendtest.Rand) (sent []byte, llr []float32) {
	_, word := randomCodeword(t, c, rng)
	llr = make([]float32, c.N())
	channel.Transmit(llr, word, c.K(), decibels, rng.Rand)
	return naive.Unpack(word, c.N()), llr
}

func widen(llr []float32) (wide []float64) {
	for _, x := range llr {
		wide = append(wide, float64(x))
	}
	return wide
}

// For r <= 1 the reference tries every codeword, so this also shows maximum likelihood.
func TestSoftMatchesReference(t *testing.T) {
	eachCode(t, 0, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
		for range max(512/c.N(), 3) {
			_, llr := received(t, c, 0, rng)
			if got, want := softWord(t, c, 1, llr), naive.SoftDecode(c.rm.R, c.rm.M, widen(llr)); !bytes.Equal(got, want) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestMoreEffortIsNeverWorse(t *testing.T) {
	improved := 0
	eachCode(t, 3, longest(9), func(t *testing.T, c *Code, rng backendtest.Rand) {
		_, llr := received(t, c, 0, rng)
		before := naive.Correlation(softWord(t, c, 1, llr), widen(llr))
		for _, effort := range []int{2, 16, 17, 40} {
			now := naive.Correlation(softWord(t, c, effort, llr), widen(llr))
			if now < before {
				t.Errorf("effort %d correlates %v, and less effort %v", effort, now, before)
			}
			if now > before {
				improved++
			}
			before = now
		}
	})
	if improved < 10 {
		t.Errorf("effort helped only %d times", improved)
	}
}

func TestSoftTiesAndZeros(t *testing.T) {
	eachCode(t, 0, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
		for _, effort := range []int{1, 16} {
			sent, llr := received(t, c, 0, rng)
			for p := range llr {
				llr[p] = float32(rng.IntN(3) - 1)
			}
			softWord(t, c, effort, llr)
			softWord(t, c, effort, make([]float32, c.N()))

			for i, p := range rng.Perm(c.N()) {
				llr[p] = 1 - 2*float32(sent[p])
				if i < c.D()-1 {
					llr[p] = withSign(0, byte(i)&1)
				}
			}
			if !bytes.Equal(softWord(t, c, effort, llr), sent) {
				t.Errorf("effort %d fails on D-1 erasures", effort)
			}
		}
	})
}

func TestSoftIgnoresScale(t *testing.T) {
	eachCode(t, 4, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
		_, llr := received(t, c, 1, rng)
		for _, effort := range []int{1, 16} {
			want := softWord(t, c, effort, llr)
			for _, scale := range []float64{1e-36, 1e-6, 1e6, 1e30, 3e38 / math.Abs(float64(max(slices.Max(llr), -slices.Min(llr))))} {
				scaled := make([]float32, len(llr))
				for p, x := range llr {
					scaled[p] = float32(float64(x) * scale)
				}
				if !bytes.Equal(softWord(t, c, effort, scaled), want) {
					t.Errorf("effort %d changes at scale %g", effort, scale)
				}
			}
		}
	})
}

// A few certain bits must not drown the others, however large they are.
func TestSoftCertainBits(t *testing.T) {
	eachCode(t, 4, 8, func(t *testing.T, c *Code, rng backendtest.Rand) {
		sent, llr := received(t, c, 1, rng)
		pinned, wide := rng.Perm(c.N())[:3], widen(llr)
		for _, p := range pinned {
			wide[p] = 1e6 * (1 - 2*float64(sent[p]))
		}
		want := naive.SoftDecode(c.rm.R, c.rm.M, wide)
		inf := float32(math.Inf(1))
		for _, sizes := range [][3]float32{{inf, inf, inf}, {1e12, 1e12, 1e12}, {inf, math.MaxFloat32, 1e20}} {
			for i, p := range pinned {
				llr[p] = sizes[i] * (1 - 2*float32(sent[p]))
			}
			got := softWord(t, c, 1, llr)
			if c.rm.R <= 1 && !bytes.Equal(got, want) || naive.Correlation(got, wide) < naive.Correlation(want, wide)-20 {
				t.Errorf("%v: got %v, want %v", sizes, got, want)
			}
		}
		for p := range llr {
			llr[p] = inf * (1 - 2*float32(sent[p]))
		}
		if !bytes.Equal(softWord(t, c, 16, llr), sent) {
			t.Error("a word of infinities is misread")
		}
	})
}

func TestSoftRefusesNaN(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, 7, func(t *testing.T, c *Code, rng backendtest.Rand) {
			d, _ := c.NewSoftDecoder(1)
			llr := make([]float32, c.N())
			llr[rng.IntN(c.N())] = float32(math.Copysign(math.NaN(), float64(c.rm.R%2)-0.5))
			if err := d.Decode(make([]byte, c.rm.MsgBytes), llr); err == nil || !strings.Contains(err.Error(), "NaN") {
				t.Errorf("got %v", err)
			}
		})
	})
}

func TestSoftLongCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, rm := range [][3]int{{1, 16, 1}, {15, 16, 1}, {3, 16, 1}, {2, 13, 3}, {8, 12, 3}} {
		c := mustNew(t, rm[0], rm[1])
		sent, llr := received(t, c, 22, backendtest.NewRand(1))
		if !bytes.Equal(softWord(t, c, rm[2], llr), sent) {
			t.Errorf("%v fails on a strong signal", rm)
		}
	}
}

// Sixteen permutations of RM(3,7) at 2.5 dB fail on 0.62% of words: 124 of these, give or take 11.
func TestSoftErrorRate(t *testing.T) {
	if testing.Short() {
		t.Skip("a simulation")
	}
	c := mustNew(t, 3, 7)
	d, _ := c.NewSoftDecoder(16)
	count, err := channel.Simulate(c, d.Decode, 2.5, channel.Count{Words: 20_000, Errors: 20_000})
	if err != nil || count.Errors < 80 || count.Errors > 168 {
		t.Errorf("got %+v, %v", count, err)
	}
}
