package textfile

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func collectLines(t *testing.T, r io.Reader, longest int) (lines []string, err error) {
	err = Lines(r, longest, func(number int64, line []byte) error {
		lines = append(lines, string(line))
		if number != int64(len(lines)) {
			t.Fatalf("line %d has number %d", len(lines), number)
		}
		return nil
	})
	return lines, err
}

func TestLinesAsPeopleSaveThem(t *testing.T) {
	for _, saved := range []string{
		"Ж\n\na\n", "Ж\n\na", "\ufeffЖ\r\n\r\na\r\n", "\ufeff\ufeffЖ\r\ra\r\x1a", "Ж\n\r\na\r",
		"\xff\xfe\x16\x04\n\x00\n\x00a\x00", "\x16\x04\n\x00\n\x00a\x00",
		"\xfe\xff\x04\x16\x00\r\x00\r\x00a", "\x04\x16\x00\r\x00\r\x00a",
		"\xff\xfe\x00\x00\x16\x04\x00\x00\n\x00\x00\x00\n\x00\x00\x00a\x00\x00\x00",
	} {
		got, err := collectLines(t, iotest.OneByteReader(strings.NewReader(saved)), 10)
		if err != nil || !slices.Equal(got, []string{"Ж", "", "a"}) {
			t.Errorf("%q gave %q, %v", saved, got, err)
		}
	}
}

func TestLinesAgreeWithDecode(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 2, 3, sniffBytes, 5 * sniffBytes, 2*readBytes + 1} {
		text := make([]byte, size)
		for i := range text {
			text[i] = "ab\r\n"[random.IntN(4)]
		}
		var want []string
		for line := range strings.Lines(string(Decode(text))) {
			want = append(want, strings.TrimSuffix(line, "\n"))
		}
		for _, deliver := range []func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader, iotest.DataErrReader} {
			got, err := collectLines(t, deliver(strings.NewReader(string(text))), 100)
			if err != nil || !slices.Equal(got, want) {
				t.Errorf("%d bytes gave %d lines and %v, want %d lines", size, len(got), err, len(want))
			}
		}
	}
}

type endless struct{}

func (endless) Read(b []byte) (int, error) { return copy(b, strings.Repeat("x", len(b))), nil }

func TestLinesStop(t *testing.T) {
	for _, rest := range []io.Reader{strings.NewReader("123456\n"), strings.NewReader("123456"), endless{}} {
		_, err := collectLines(t, io.MultiReader(strings.NewReader("12345\r\n"), rest), 5)
		if long, ok := errors.AsType[*LongLineError](err); !ok || long.Number != 2 {
			t.Errorf("got %v", err)
		}
	}
	for _, before := range []int{0, 1, sniffBytes} {
		broken := io.MultiReader(strings.NewReader(strings.Repeat("a\n", before)+"cut"), iotest.ErrReader(io.ErrUnexpectedEOF))
		if got, err := collectLines(t, broken, 5); err != io.ErrUnexpectedEOF || slices.Contains(got, "cut") {
			t.Errorf("after %d lines, a failed read gave %v", before, err)
		}
	}
}

func TestLinesRefuseNarrowTextAfterUTF16(t *testing.T) {
	const wide = "\xff\xfea\x00\n\x00"
	for appended, want := range map[string]error{
		"b.example\n":                           errTwoEncodings,
		"b.example\r\nc.example":                errTwoEncodings,
		"b":                                     errHalfCharacter,
		strings.Repeat("b.example\n", 6) + wide: errTwoEncodings,
		strings.Repeat("caf\xe9.example.org\n", 500): errTwoEncodings,
		"\nNwm":                                nil, // the name of Shanghai, in UTF-16
		"\nN" + strings.Repeat("\xfd\x90", 30): nil, // more Chinese, whose bytes are not UTF-8
	} {
		_, err := collectLines(t, iotest.HalfReader(strings.NewReader(wide+appended)), 1<<20)
		if !errors.Is(err, want) {
			t.Errorf("%.40q: got %v, want %v", appended, err, want)
		}
	}
}
