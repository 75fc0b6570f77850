package coding

import (
	"crypto/sha256"
	"encoding/binary"
	"hash"
	"io"

	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// A BlockWriter packs records into blocks. It emits each stripe as soon as it is full, so it
// never holds a whole block.
type BlockWriter struct {
	emit    func(symbols [][]byte)
	stripe  []byte
	symbols [][]byte // the stripe's parts
	hash    hash.Hash

	used    int // bytes of this stripe
	emitted int // stripes of this block
	stripes int // in every block
}

// NewBlockWriter returns a writer that calls emit with the symbols of each stripe.
func NewBlockWriter(shape layout.Shape, emit func(symbols [][]byte)) *BlockWriter {
	stripe := make([]byte, shape.Set.Dimension()*shape.Symbol)
	return &BlockWriter{
		emit:    emit,
		stripe:  stripe,
		symbols: Cut(stripe, shape.Symbol),
		hash:    sha256.New(),
		stripes: shape.Stripes,
	}
}

// BeginRecord writes the length that precedes a record.
func (w *BlockWriter) BeginRecord(length int64) {
	var prefix [binary.MaxVarintLen64]byte
	w.Write(binary.AppendUvarint(prefix[:0], uint64(length)))
}

// Write appends b to the block.
func (w *BlockWriter) Write(b []byte) {
	for len(b) > 0 {
		n := copy(w.stripe[w.used:], b)
		b = b[n:]
		w.advance(n)
	}
}

// CopyFrom appends the next length bytes of r to the block.
func (w *BlockWriter) CopyFrom(r io.Reader, length int64) error {
	for length > 0 {
		room := w.stripe[w.used:]
		n, err := io.ReadFull(r, room[:min(int64(len(room)), length)])
		if err != nil {
			return err
		}
		length -= int64(n)
		w.advance(n)
	}
	return nil
}

// advance counts n more bytes of the stripe as used, and emits the stripe if it is full.
func (w *BlockWriter) advance(n int) {
	w.used += n
	if w.used == len(w.stripe) {
		w.hash.Write(w.stripe)
		w.emit(w.symbols)
		w.used = 0
		w.emitted++
	}
}

// EndBlock pads the block with zeros and returns its hash.
func (w *BlockWriter) EndBlock() (sum [sha256.Size]byte) {
	for w.emitted < w.stripes {
		clear(w.stripe[w.used:])
		w.advance(len(w.stripe) - w.used)
	}
	sum = [sha256.Size]byte(w.hash.Sum(nil))
	w.hash.Reset()
	w.emitted = 0
	return sum
}
