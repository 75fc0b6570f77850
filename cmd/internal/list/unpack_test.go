package list

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"
)

func gzipped(text string, level int) string {
	var packed bytes.Buffer
	w, _ := gzip.NewWriterLevel(&packed, level)
	w.Name = "list"
	io.WriteString(w, text)
	w.Close()
	return packed.String()
}

func packedSmall(text string) string { return gzipped(text, gzip.BestSpeed) }

func widened(ascii string) string {
	return "\xff\xfe" + strings.Join(strings.Split(ascii, ""), "\x00") + "\x00"
}

// walkSource returns the keys, each followed by a space, and the error as the user sees it.
func walkSource(separator string, file io.Reader) (s Source, keys string, fault error) {
	table := NewTable(TableOptions{Separator: separator})
	var joined strings.Builder
	err := s.Walk(table, file, func(key, _ []byte) error {
		fmt.Fprintf(&joined, "%s ", key)
		return nil
	})
	return s, joined.String(), table.Explain(err)
}

func numberedRows(count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, "key%d,value\n", i)
	}
	return text.String()
}

func TestGzipReadsAsItsText(t *testing.T) {
	long := numberedRows(10_000)
	for _, members := range [][]string{
		{""}, {"a\nb"}, {"a\nb", "", "c\nd\n"}, {"\ufeffa\r\nb\r\n"}, {widened("a\r\nb\r\n")}, {long[:70_001], long[70_001:]},
	} {
		var file string
		for _, member := range members {
			file += packedSmall(member)
		}
		text := strings.Join(members, "")
		_, want, _ := walkSource("", strings.NewReader(text))
		got, keys, err := walkSource("", iotest.OneByteReader(strings.NewReader(file)))
		wantSource := Source{Gzipped: true, FileBytes: int64(len(file)), TextBytes: int64(len(text))}
		if err != nil || keys != want || got != wantSource || (want == "") != (text == "") {
			t.Errorf("%.20q gave %+v, %.20q, %v", members, got, keys, err)
		}
	}
}

func TestEveryCutOfGzipIsAnError(t *testing.T) {
	for _, rows := range []int{2, 10_000} { // ending within the head, and after it
		first := packedSmall(numberedRows(rows))
		file := first + packedSmall("last,row\n")
		for end := len(gzipMagic); end < len(file); end++ {
			if end == len(first) || end > 30 && end < len(first)-12 && end%5000 != 0 {
				continue
			}
			want := "cut short in member 1"
			if end > len(first) {
				want = "cut short in member 2"
			}
			if _, _, err := walkSource(",", strings.NewReader(file[:end])); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%d of %d bytes gave %v", end, len(file), err)
			}
		}
	}
}

func TestGzipFaultsAreNamed(t *testing.T) {
	good := gzipped(numberedRows(30_000), gzip.NoCompression)
	with := func(at int, b byte) string { return good[:at] + string([]byte{b}) + good[at+1:] }
	const headerBytes = 10 + len("list\x00")
	for _, c := range []struct{ file, want string }{
		{with(len(good)-8, ^good[len(good)-8]), "member 1 does not match its checksum"},
		{with(strings.Index(good, ",value"), ';'), "member 1 does not match its checksum"}, // the parser fails first
		{with(2, 7), "header of member 1"},
		{good + with(headerBytes, 7), "compressed data of member 2"},
		{good + "\n", "trailing bytes"},
		{good + "<html>and a good deal more", "trailing bytes"},
		{packedSmall("no separator\n" + numberedRows(30_000)), "line 1 has no separator"},
		{packedSmall(packedSmall("a,b\n")), "another gzip stream"},
	} {
		if _, _, err := walkSource(",", strings.NewReader(c.file)); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAFailedReadIsNotCalledDamage(t *testing.T) {
	failure := errors.New("the disk failed")
	file := packedSmall(numberedRows(100_000))
	for _, end := range []int{1, 100, len(file) - 100, len(file)} {
		_, _, err := walkSource(",", io.MultiReader(strings.NewReader(file[:end]), iotest.ErrReader(failure)))
		if !errors.Is(err, failure) {
			t.Errorf("after %d bytes: %v", end, err)
		}
	}
}

func TestAGzipBombIsNotReadToItsEnd(t *testing.T) {
	member := packedSmall(strings.Repeat("a", 1<<20))
	file := strings.NewReader(strings.Repeat(member, 4*maxCheckedBytes>>20))
	_, _, err := walkSource("", file)
	if message := fmt.Sprint(err); !strings.Contains(message, "line 1 is longer") || !strings.Contains(message, "gzip -t") || file.Len() == 0 {
		t.Errorf("got %v, with %d bytes unread", err, file.Len())
	}
}
