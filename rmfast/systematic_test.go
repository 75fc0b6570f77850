package rmfast

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/naive"
)

// A stored record is data with its parity.
type stored struct {
	parity, data []byte
	dataBits     int
}

func (s stored) clone() stored { return stored{bytes.Clone(s.parity), bytes.Clone(s.data), s.dataBits} }

func (s stored) equal(other stored) bool {
	return bytes.Equal(s.parity, other.parity) && bytes.Equal(s.data, other.data)
}

// flip counts through the data, and then through the parity.
func (s stored) flip(i int) {
	if i < s.dataBits {
		bitvec.Xor(s.data, i, 1)
	} else {
		bitvec.Xor(s.parity, i-s.dataBits, 1)
	}
}

func mustSystematic(t *testing.T, c *Code, bits int) *Systematic {
	t.Helper()
	s, err := c.NewSystematic(bits)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// randomRecord checks the parity against a ShardCoder, which other tests compare with the reference.
// Both slices have garbage in their spare bits.
func randomRecord(t *testing.T, c *Code, s *Systematic, bits int, rng backendtest.Rand) stored {
	parityBits := c.N() - c.K()
	record := stored{rng.Bytes(bitvec.Bytes(parityBits)), rng.Bytes(bitvec.Bytes(bits)), bits}
	before := bytes.Clone(record.data)
	if err := s.Encode(record.parity, record.data); err != nil || !bytes.Equal(record.data, before) {
		t.Fatalf("Encode gave %v, or changed the data", err)
	}
	shards := slices.Collect(slices.Chunk(make([]byte, c.N()), 1))
	for i := range bits {
		shards[i][0] = bitvec.Get(record.data, i)
	}
	if err := c.NewShardCoder().Encode(shards); err != nil {
		t.Fatal(err)
	}
	if want := naive.Pack(slices.Concat(shards[c.K():]...)); !bytes.Equal(record.parity, want) {
		t.Fatalf("%d bits have the parity %x, want %x", bits, record.parity, want)
	}
	if spare := parityBits % 8; spare != 0 {
		record.parity[parityBits/8] |= byte(rng.Uint32()) << spare
	}
	return record
}

func checkSystematic(t *testing.T, c *Code, bits int, place func([]byte) []byte, rng backendtest.Rand) {
	s, radius := mustSystematic(t, c, bits), (c.D()-1)/2
	want := randomRecord(t, c, s, bits, rng)
	got := stored{place(want.parity), place(want.data), bits}
	if err := s.Encode(got.parity, got.data); err != nil {
		t.Fatal(err)
	}
	for _, flips := range []int{0, min(1, radius), min(2, radius), radius, c.D() / 2} {
		copy(got.parity, want.parity)
		copy(got.data, want.data)
		for _, i := range rng.Perm(bits + c.N() - c.K())[:flips] {
			got.flip(i)
		}
		damaged := got.clone()
		n, err := s.Correct(got.parity, got.data)
		if flips <= radius && (n != flips || err != nil || !got.equal(want)) {
			t.Fatalf("%d bits with %d errors gave %d, %v, or the wrong bytes", bits, flips, n, err)
		}
		if flips > radius && (n != 0 || !errors.Is(err, ErrUncorrectable) || !got.equal(damaged)) {
			t.Fatalf("%d bits with D/2 errors gave %d, %v, or were changed", bits, n, err)
		}
	}
}

func TestSystematic(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		eachCode(t, 0, longest(11), func(t *testing.T, c *Code, rng backendtest.Rand) {
			for _, bits := range []int{1, 32, 33, 64, 128, 129, 1 + rng.IntN(c.K()), c.K()} {
				checkSystematic(t, c, min(bits, c.K()), bytes.Clone, rng)
			}
		})
	})
}

func TestGuardedSystematic(t *testing.T) {
	longer := [][2]int{{1, 9}, {8, 10}, {4, 10}, {11, 13}}
	eachGuarded(t, 8, longer, func(t *testing.T, c *Code, edge backendtest.Edge, rng backendtest.Rand) {
		for _, bits := range []int{(c.K() + 1) / 2, c.K()} {
			checkSystematic(t, c, bits, func(b []byte) []byte { return backendtest.Against(t, edge, b) }, rng)
		}
	})
}

func TestSystematicOfTheLongestCodes(t *testing.T) {
	skipLongCodesIfShort(t)
	for _, r := range []int{1, 8, 13, 14, 15, 16} {
		c := mustNew(t, r, 16)
		checkSystematic(t, c, c.K()-5, bytes.Clone, backendtest.NewRand(1))
	}
}

func TestSystematicCorrectsEveryLoneError(t *testing.T) {
	for _, code := range [][3]int{{0, 2, 1}, {5, 7, 64}, {3, 6, 40}, {3, 8, 90}, {7, 10, 600}, {11, 13, 4096}} {
		c, bits := mustNew(t, code[0], code[1]), code[2]
		s := mustSystematic(t, c, bits)
		want := randomRecord(t, c, s, bits, backendtest.NewRand(1))
		got := want.clone()
		for i := range bits + c.N() - c.K() {
			got.flip(i)
			if n, err := s.Correct(got.parity, got.data); n != 1 || err != nil || !got.equal(want) {
				t.Fatalf("%v: an error at %d gave %d, %v, or the wrong bytes", code, i, n, err)
			}
		}
	}
}

// Each record here is cut from a longer one that has a one in the part that is cut off.
func TestSystematicNeverCorrectsARemovedBit(t *testing.T) {
	eachCode(t, 3, 9, func(t *testing.T, c *Code, rng backendtest.Rand) {
		if c.K() == 1 || c.D() < 4 {
			t.Skip("the code cannot be shortened, or corrects nothing")
		}
		bits := c.K() / 2
		whole, shortened := mustSystematic(t, c, c.K()), mustSystematic(t, c, bits)
		for _, others := range []int{0, c.D()/2 - 2} {
			record := stored{make([]byte, bitvec.Bytes(c.N()-c.K())), make([]byte, c.rm.MsgBytes), bits}
			bitvec.Xor(record.data, bits+rng.IntN(c.K()-bits), 1)
			whole.Encode(record.parity, record.data)
			record.data = make([]byte, bitvec.Bytes(bits))
			for _, i := range rng.Perm(bits + c.N() - c.K())[:others] {
				record.flip(i)
			}
			before := record.clone()
			if _, err := shortened.Correct(record.parity, record.data); !errors.Is(err, ErrUncorrectable) || !record.equal(before) {
				t.Errorf("with %d other errors it gave %v, or changed the record", others, err)
			}
		}
	})
}

func TestSystematicArguments(t *testing.T) {
	c := mustNew(t, 5, 7)
	s, buffer := mustSystematic(t, c, 64), make([]byte, 16)
	second := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"from 1 to 120 bits of data, not 0":   second(c.NewSystematic(0)),
		"from 1 to 120 bits of data, not 121": second(c.NewSystematic(121)),
		"not 2 and 8":                         s.Encode(buffer[8:10], buffer[:8]),
		"not 1 and 7":                         second(s.Correct(buffer[8:9], buffer[:7])),
		"overlaps":                            s.Encode(buffer[7:8], buffer[:8]),
		"its own memory":                      second(s.Correct(buffer[:1], buffer[:8])),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSystematicAllocatesNothing(t *testing.T) {
	backendtest.Each(t, func(t *testing.T) {
		for _, code := range [][3]int{{5, 7, 64}, {3, 6, 40}, {2, 8, 37}, {11, 13, 4096}, {5, 10, 600}} {
			c := mustNew(t, code[0], code[1])
			s := mustSystematic(t, c, code[2])
			backendtest.NoAllocs(t, fmt.Sprint(code), func() {
				var stack [2][512]byte // must not escape to the heap
				parity, data := stack[0][:bitvec.Bytes(c.N()-c.K())], stack[1][:bitvec.Bytes(code[2])]
				s.Encode(parity, data)
				for _, damage := range []byte{0, 1, 3} {
					data[0] ^= damage
					s.Correct(parity, data)
				}
			})
		}
	})
}
