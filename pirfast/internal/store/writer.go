package store

import (
	"bufio"
	"os"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/rmfast"
)

// A shareWriter writes a share's rows, and then its header, which depends on them.
type shareWriter struct {
	file *os.File
	rows *bufio.Writer
	sum  uint32
}

func newShareWriter(file *os.File, shape layout.Shape) *shareWriter {
	const allBuffers = 16 << 20 // for all the shares together: half of the 32 MiB that EncodeTo may use
	buffer := min(int64(allBuffers/shape.Points), HeaderBytes+shape.ShareBytes())
	w := &shareWriter{file: file, rows: bufio.NewWriterSize(file, int(buffer))}
	w.rows.Write(make([]byte, HeaderBytes)) // Flush reports any error
	return w
}

func (w *shareWriter) write(rows []byte) error {
	w.sum = checksum(w.sum, rows)
	_, err := w.rows.Write(rows)
	return err
}

func (w *shareWriter) finish(h Header) error {
	if err := w.rows.Flush(); err != nil {
		return err
	}
	_, err := w.file.WriteAt(h.marshal(w.sum), 0)
	return err
}

// A StripeWriter encodes stripes into the rows of share files.
type StripeWriter struct {
	shape   layout.Shape
	writers []*shareWriter // by server; nil for one that is not being written

	storage *rmfast.Code
	points  []int    // by server
	pieces  [][]byte // by point: the current piece of its row
	inputs  [][]byte // the current piece of each symbol of the stripe
}

// PieceBytes is how much of each symbol is encoded at a time. For 256 servers the
// pieces take 16 MiB, the other half of what EncodeTo may use.
const PieceBytes = 64 << 10

// NewStripeWriter returns a writer that has no files yet.
func NewStripeWriter(shape layout.Shape) *StripeWriter {
	piece := min(shape.Symbol, PieceBytes)
	return &StripeWriter{
		shape:   shape,
		writers: make([]*shareWriter, shape.Servers),
		points:  shape.ServerPoints(),
		storage: coding.ReedMuller(shape.Set.Order, shape.Set.M),
		pieces:  coding.Cut(make([]byte, shape.Points*piece), piece),
		inputs:  make([][]byte, shape.Set.Dimension()),
	}
}

// WriteStripe encodes a stripe and appends a row to each share.
func (s *StripeWriter) WriteStripe(symbols [][]byte) error {
	for start := 0; start < s.shape.Symbol; start += PieceBytes {
		n := min(PieceBytes, s.shape.Symbol-start)
		for i := range symbols {
			s.inputs[i] = symbols[i][start:][:n]
		}
		for p := range s.pieces {
			s.pieces[p] = s.pieces[p][:n]
		}
		coding.MustFit(s.storage.EncodeShards(s.pieces, s.inputs))
		for server, w := range s.writers {
			if w == nil {
				continue
			}
			if err := w.write(s.pieces[s.points[server]]); err != nil {
				return err
			}
		}
	}
	return nil
}

// WriteHeaders completes the shares, and leaves their files open.
func (s *StripeWriter) WriteHeaders(m *Manifest) error {
	for p, w := range s.writers {
		if w == nil {
			continue
		}
		if err := w.finish(Header{m.ID, p, m.Shape}); err != nil {
			return err
		}
	}
	return nil
}

// SetFile makes the writer send a server's rows to file.
func (s *StripeWriter) SetFile(server int, file *os.File) {
	s.writers[server] = newShareWriter(file, s.shape)
}

// WriteRows appends rows that are already encoded to a server's file.
func (s *StripeWriter) WriteRows(server int, rows []byte) error { return s.writers[server].write(rows) }
