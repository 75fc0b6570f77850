package progress

import "io"

// A Meter shows a spinner until the first byte is read, and then a bar for the bytes.
type Meter struct {
	out     io.Writer
	bar     *Bar
	reading string // the bar's label, until it starts
	total   int64
	unshown int64
	source  io.Reader
}

// NewMeter starts the spinner.
func NewMeter(w io.Writer, before, reading string, total int64) *Meter {
	return &Meter{out: w, bar: Start(w, before, -1), reading: reading, total: total}
}

// Watch returns a reader that reads from r and advances the bar. It is valid until the next call of Watch.
func (m *Meter) Watch(r io.Reader) io.Reader {
	m.source = r
	return m
}

func (m *Meter) Read(b []byte) (int, error) {
	if m.reading != "" {
		m.bar.Finish()
		m.bar = Start(m.out, m.reading, m.total)
		m.reading = ""
	}
	n, err := m.source.Read(b)
	m.unshown += int64(n)
	if m.unshown >= 1<<20 { // updating the bar for every short record would be too slow
		m.bar.Add(m.unshown)
		m.unshown = 0
	}
	return n, err
}

// Finish removes the bar.
func (m *Meter) Finish() { m.bar.Finish() }
