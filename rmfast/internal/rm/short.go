package rm

import (
	"encoding/binary"
	"math/bits"
	"sync"
	"unsafe"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/monomial"
)

// A short code has from 16 to 256 bits in a codeword. Without the assembly for those,
// it is encoded by table, and decoded by the straight-line Go of short_votes.go.

const shortWords = 1 << maxShortM / 64

// A shortWord holds a codeword or a message.
type shortWord [shortWords]uint64

func (w *shortWord) bytes() []byte { return (*[8 * shortWords]byte)(unsafe.Pointer(w))[:] }

func (w *shortWord) ones() int {
	return bits.OnesCount64(w[0]) + bits.OnesCount64(w[1]) + bits.OnesCount64(w[2]) + bits.OnesCount64(w[3])
}

// IsShort reports whether a codeword has from 16 to 256 bits.
func (c *Code) IsShort() bool { return c.M >= minShortM && c.M <= maxShortM }

// byteTables has, for each byte of a message, the codeword of each of its values. They take
// up to 256 KiB, and are made on first use, since most processors have no need of them.
type byteTables struct {
	once sync.Once
	one  [][256][1]uint64
	two  [][256][2]uint64
	four [][256][4]uint64
}

func (c *Code) makeByteTables() {
	switch t := c.byteTables; c.Words {
	case 1:
		t.one = tabulateBytes[[1]uint64](c)
	case 2:
		t.two = tabulateBytes[[2]uint64](c)
	default:
		t.four = tabulateBytes[[4]uint64](c)
	}
}

func tabulateBytes[W [1]uint64 | [2]uint64 | [4]uint64](c *Code) [][256]W {
	tables := make([][256]W, c.MsgBytes)
	for bit := range 8 * c.MsgBytes {
		table, half := &tables[bit/8], 1<<(bit%8)
		for i := range c.Words {
			var values uint64 // a spare bit has none
			if bit < c.K {
				values = monomial.TruthWord(c.Monomials[bit], i)
			}
			for b := range half {
				table[half+b][i] = table[b][i] ^ values
			}
		}
	}
	return tables
}

func (c *Code) encodeShort(word, msg []byte) {
	t := c.byteTables
	t.once.Do(c.makeByteTables)
	var x0, x1, x2, x3 uint64
	switch c.Words {
	case 1:
		for i, tables := 0, t.one[:len(msg)]; i < len(msg); i++ {
			x0 ^= tables[i][msg[i]][0]
		}
		bitvec.Store(word, x0)
	case 2:
		for i, tables := 0, t.two[:len(msg)]; i < len(msg); i++ {
			entry := &tables[i][msg[i]]
			x0, x1 = x0^entry[0], x1^entry[1]
		}
		binary.LittleEndian.PutUint64(word[8:], x1)
		binary.LittleEndian.PutUint64(word, x0)
	default:
		for i, tables := 0, t.four[:len(msg)]; i < len(msg); i++ {
			entry := &tables[i][msg[i]]
			x0, x1, x2, x3 = x0^entry[0], x1^entry[1], x2^entry[2], x3^entry[3]
		}
		binary.LittleEndian.PutUint64(word[24:], x3)
		binary.LittleEndian.PutUint64(word[16:], x2)
		binary.LittleEndian.PutUint64(word[8:], x1)
		binary.LittleEndian.PutUint64(word, x0)
	}
}
