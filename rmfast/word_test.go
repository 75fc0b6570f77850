package rmfast

import (
	"bytes"
	"errors"
	"math/bits"
	"slices"
	"testing"

	"github.com/rmpir/rmpir/internal/backend"
	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// agrees checks every back end against the reference. erased may be nil.
func agrees(t *testing.T, c *Code, reference *naive.Code, word, erased []byte) {
	t.Helper()
	var erasedBits []byte
	if erased != nil {
		erasedBits = naive.Unpack(erased, c.N())
	}
	want, wantCount, ok := reference.Decode(naive.Unpack(word, c.N()), erasedBits)
	for _, kind := range backend.Usable() {
		msg := bytes.Repeat([]byte{0xff}, c.rm.MsgBytes)
		restore := backend.Use(kind)
		count, err := c.Decode(msg, word)
		if erased != nil {
			count, err = c.DecodeErasures(msg, word, erased)
		}
		restore()
		if !ok && !errors.Is(err, ErrUncorrectable) || ok && (err != nil || count != wantCount || !bytes.Equal(msg, naive.Pack(want))) {
			t.Fatalf("%v: %x erased %x gave %x, %d, %v; want %x, %d, ok=%v", kind, word, erased, msg, count, err, naive.Pack(want), wantCount, ok)
		}
	}
}

// damage flips some bits of word, scrambles others, and returns the mask of those.
func damage(word []byte, n, flips, erasures int, rng backendtest.Rand) (erased []byte) {
	erased = make([]byte, len(word))
	for i, p := range rng.Perm(n)[:min(flips+erasures, n)] {
		if i < flips {
			bitvec.Xor(word, p, 1)
		} else {
			bitvec.Xor(word, p, byte(rng.IntN(2)))
			bitvec.Xor(erased, p, 1)
		}
	}
	if n < 8 {
		word[0] |= byte(rng.Uint32()) << n
		erased[0] |= byte(rng.Uint32()) << n
	}
	return erased
}

func checkAtTheRadius(t *testing.T, c *Code, rng backendtest.Rand, trials int) {
	reference := naive.NewCode(c.rm.R, c.rm.M)
	radius := (c.D() - 1) / 2
	for trial := range trials {
		msg, clean := randomCodeword(t, c, rng)
		if want := naive.Pack(reference.Encode(naive.Unpack(msg, c.K()))); !bytes.Equal(clean, want) {
			t.Fatalf("%x encodes to %x, want %x", msg, clean, want)
		}
		if trial == 0 {
			agrees(t, c, reference, clean, nil)
		}
		for past := range 2 {
			word := bytes.Clone(clean)
			damage(word, c.N(), radius+past, 0, rng)
			agrees(t, c, reference, word, nil)

			word, flips := bytes.Clone(clean), rng.IntN(radius+1)
			agrees(t, c, reference, word, damage(word, c.N(), flips, c.D()-1-2*flips+past, rng))
		}
	}
}

func TestEveryCodeAtItsRadius(t *testing.T) {
	eachCode(t, 0, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
		checkAtTheRadius(t, c, rng, max(2048/c.N(), 2))
	})
}

// The reference's generator matrix limits the dimension here.
func TestLongCodesAtTheirRadius(t *testing.T) {
	if testing.Short() {
		t.Skip("the reference is slow at these lengths")
	}
	for _, rm := range [][2]int{{5, 11}, {9, 11}, {7, 12}, {3, 13}, {2, 14}, {2, 15}, {0, 16}, {1, 16}, {2, 16}} {
		checkAtTheRadius(t, mustNew(t, rm[0], rm[1]), backendtest.NewRand(1), 1)
	}
}

// Past the reference's reach, a codeword is checked at some points and then recovered.
func TestLongestCodes(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, r := range []int{3, 8, 14, 15, 16}[:longest(11)-6] {
			c, rng := mustNew(t, r, 16), backendtest.NewRand(1)
			msg, word := randomCodeword(t, c, rng)
			for _, p := range append(rng.Perm(c.N())[:20], c.N()-1) {
				var want byte
				for i, x := range c.rm.Monomials {
					if p&x == x {
						want ^= bitvec.Get(msg, i)
					}
				}
				if bitvec.Get(word, p) != want {
					t.Fatalf("RM(%d,16) is wrong at point %d", r, p)
				}
			}
			got, past, radius := make([]byte, len(msg)), bytes.Clone(word), (c.D()-1)/2
			damage(word, c.N(), radius, 0, rng)
			if n, err := c.Decode(got, word); n != radius || err != nil || !bytes.Equal(got, msg) {
				t.Errorf("RM(%d,16) at its radius: %d, %v", r, n, err)
			}
			damage(past, c.N(), radius+1, 0, rng)
			if _, err := c.Decode(got, past); r < 16 && !errors.Is(err, ErrUncorrectable) {
				t.Errorf("RM(%d,16) past its radius: %v", r, err)
			}
		}
	})
}

// The oracle here is the definition: a ball around each codeword, and failure elsewhere.
func TestEveryReceivedWord(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, 4, func(t *testing.T, c *Code, _ backendtest.Rand) {
			type outcome struct {
				msg       uint64
				corrected int
				ok        bool
			}
			var patterns []uint64
			for e := range uint64(1) << c.N() {
				if 2*bits.OnesCount64(e) < c.D() {
					patterns = append(patterns, e)
				}
			}
			want, reference := make([]outcome, 1<<c.N()), naive.NewCode(c.rm.R, c.rm.M)
			msg, word := make([]byte, c.rm.MsgBytes), make([]byte, c.rm.WordBytes)
			for x := range uint64(1) << c.K() {
				bitvec.Store(msg, x)
				codeword := bitvec.Load(naive.Pack(reference.Encode(naive.Unpack(msg, c.K()))))
				for _, e := range patterns {
					want[codeword^e] = outcome{x, bits.OnesCount64(e), true}
				}
			}
			for received := range want {
				bitvec.Store(word, uint64(received))
				var got outcome
				if n, err := c.Decode(msg, word); !errors.Is(err, ErrUncorrectable) {
					got = outcome{bitvec.Load(msg), n, err == nil}
				}
				if got != want[received] {
					t.Fatalf("%x gave %+v, want %+v", word, got, want[received])
				}
			}
		})
	})
}

func TestEveryErasurePattern(t *testing.T) {
	eachCode(t, 0, 3, func(t *testing.T, c *Code, _ backendtest.Rand) {
		reference := naive.NewCode(c.rm.R, c.rm.M)
		for both := range 1 << (2 * c.N()) {
			word, erased := byte(both>>c.N()), byte(both)
			if c.rm.M < 3 || bits.OnesCount8(erased) <= c.D() && word&erased == erased&0x55 {
				agrees(t, c, reference, []byte{word}, []byte{erased})
			}
		}
	})
}

func TestWithoutFastDeposit(t *testing.T) {
	defer func(was bool) { backend.FastDeposit = was }(backend.FastDeposit)
	backend.FastDeposit = false
	eachCode(t, 3, longest(9)+1, func(t *testing.T, c *Code, rng backendtest.Rand) { checkAtTheRadius(t, c, rng, 2) })
}

// Buffers end at an unreadable page, may overlap, and have garbage in their spare bits.
func TestBuffers(t *testing.T) {
	first, second := backendtest.Guarded(t, 128), backendtest.Guarded(t, 128)
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, longest(10), func(t *testing.T, c *Code, rng backendtest.Rand) {
			wantMsg, wantWord := randomCodeword(t, c, rng)
			for _, region := range [][]byte{first, second} {
				word, msg := first[len(first)-c.rm.WordBytes:], region[len(region)-c.rm.MsgBytes:]
				for _, flips := range []int{0, (c.D() - 1) / 2} {
					copy(msg, wantMsg)
					msg[len(msg)-1] |= 0xfe << ((c.K() - 1) % 8)
					if err := c.Encode(word, msg); err != nil || !bytes.Equal(word, wantWord) {
						t.Fatalf("encoded %x, %v; want %x", word, err, wantWord)
					}
					damage(word, c.N(), flips, 0, rng)
					if n, err := c.Decode(msg, word); n != flips || err != nil || !bytes.Equal(msg, wantMsg) {
						t.Fatalf("decoded %x, %d, %v; want %x", msg, n, err, wantMsg)
					}
				}
			}
		})
	})
}

func TestEveryLoneError(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 2, longest(11), func(t *testing.T, c *Code, rng backendtest.Rand) {
			sent, word := randomCodeword(t, c, rng)
			msg := make([]byte, len(sent))
			for p := range c.N() {
				bitvec.Xor(word, p, 1)
				n, err := c.Decode(msg, word)
				bitvec.Xor(word, p, 1)
				if c.D() >= 4 && (n != 1 || err != nil || !bytes.Equal(msg, sent)) || c.D() == 2 && err == nil {
					t.Fatalf("an error at %d gave %d, %v, or the wrong message", p, n, err)
				}
			}
		})
	})
}

// flatPoints returns the points of a random flat, in random order. Its directions are mostly single
// variables, so that its points meet when a word is folded in halves, as random points seldom do.
func flatPoints(m, dimension int, rng backendtest.Rand) []int {
	points := []int{rng.IntN(1 << m)}
	for len(points) < 1<<dimension {
		direction := 1 << max(rng.IntN(m), rng.IntN(m))
		if rng.IntN(4) == 0 {
			direction = rng.IntN(1 << m)
		}
		if slices.Contains(points, points[0]^direction) {
			continue
		}
		for _, p := range points {
			points = append(points, p^direction)
		}
	}
	rng.Shuffle(len(points), func(i, j int) { points[i], points[j] = points[j], points[i] })
	return points
}

// A flat of D points is a codeword, so damage within one is the hardest kind. It looks like
// less damage in the syndrome, and it leads the decoder of long words to its second tries.
func TestDamageWithinAFlat(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 4, longest(12)+1, func(t *testing.T, c *Code, rng backendtest.Rand) {
			if c.D() < 4 || c.D() > 256 {
				t.Skip("the code corrects nothing, or its flats are slow to draw")
			}
			sent, codeword := randomCodeword(t, c, rng)
			msg := make([]byte, len(sent))
			for trial := range 60 {
				flips, past := rng.IntN(c.D()/2), trial%2
				erasures := c.D() - 1 - 2*flips + past
				if trial%3 == 0 {
					flips, erasures = c.D()/2-1+past, 0
				}
				word, erased := bytes.Clone(codeword), make([]byte, len(codeword))
				points := flatPoints(c.rm.M, min(c.rm.M-c.rm.R+rng.IntN(2), c.rm.M), rng)
				for _, p := range points[:flips] {
					bitvec.Xor(word, p, 1)
				}
				for _, p := range points[flips:][:erasures] {
					bitvec.Xor(word, p, byte(rng.IntN(2)))
					bitvec.Xor(erased, p, 1)
				}
				n, err := c.DecodeErasures(rng.Fill(msg), word, erased)
				if erasures == 0 && trial%4 < 2 {
					n, err = c.Decode(rng.Fill(msg), word)
				}
				// With a damage of exactly D, no other codeword can be nearer.
				if past == 1 && err == nil || past == 0 && (n != flips || err != nil || !bytes.Equal(msg, sent)) {
					t.Fatalf("%d errors and %d erasures gave %d, %v, or the wrong message", flips, erasures, n, err)
				}
			}
		})
	})
}

// The reference decides the few random words that happen to be near a codeword.
func TestRandomWordsOfLongCodes(t *testing.T) {
	for _, rm := range [][2]int{{1, 9}, {4, 9}, {6, 9}, {7, 9}, {7, 10}, {8, 10}} {
		c, rng := mustNew(t, rm[0], rm[1]), backendtest.NewRand(1)
		reference := naive.NewCode(c.rm.R, c.rm.M)
		for range longest(20) {
			word := rng.Bytes(c.rm.WordBytes)
			agrees(t, c, reference, word, nil)
			agrees(t, c, reference, word, damage(word, c.N(), 0, rng.IntN(c.D()), rng))
		}
	}
}
