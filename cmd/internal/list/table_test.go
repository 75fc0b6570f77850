package list

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/scheme/entries"
)

// readTable returns keys and values in turn, and the warnings.
func readTable(options TableOptions, text io.Reader) (got []string, warnings string, err error) {
	table := NewTable(options)
	err = table.Walk(text, func(key, value []byte) error {
		got = append(got, string(key), string(value))
		return nil
	})
	return got, strings.Join(table.Warnings(), "\n"), err
}

func TestTableEntries(t *testing.T) {
	for _, c := range []struct {
		separator, text string
		want            []string
	}{
		{"", " a b \n\n \t\n\"c\n\"d\"", []string{"a b", "", `"c`, "", `"d"`, ""}},
		{":", " a : b:c \n:v\nk:\n", []string{"a", " b:c ", "", "v", "k", ""}},
		{"=>", "a=b=>c=>d\n\"=>\"=>e", []string{"a=b", "c=>d", "=>", "e"}},
		{",", ` " a,""b"" " ,"c,""d"""`, []string{`a,"b"`, `c,"d"`}},
		{",", "\"a\r\nb\",\"c\r\n\r\n\"\"d\r\n\"\r\ne,f", []string{"a\nb", "c\n\n\"d\n", "e", "f"}},
		{",", " a ,\"b\nc\"", []string{"a", "b\nc"}},
		{",", `a,"b","c"` + "\n" + `d, "e"` + "\n" + `f,"g" `, []string{"a", `"b","c"`, "d", ` "e"`, "f", `"g" `}},
		{",", `5" disk,3" tall` + "\n" + `"a"b,c`, []string{`5" disk`, `3" tall`, `"a"b`, "c"}},
		{",", ",\n , ,\n\"\",\n,,v", []string{"", "", "", ",v"}},
		{"\t", "\t\n\t\"v\"\n\"k\"\t\tv", []string{"", "v", "k", "\tv"}},
		{" ", "  a  b\n \"c d\" e", []string{"a", " b", "c d", "e"}},
		{",", "a,1\n\ufeff\"b\",2", []string{"a", "1", "b", "2"}}, // two files, joined
	} {
		got, _, err := readTable(TableOptions{Separator: c.separator}, strings.NewReader(c.text))
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q at %q: got %q, %v; want %q", c.text, c.separator, got, err, c.want)
		}
	}
}

func TestTableSkipsLinesWhateverTheyHold(t *testing.T) {
	got, warnings, err := readTable(TableOptions{Separator: ",", Skip: 3}, strings.NewReader("\"Caf\xe9\n\nkey,value\nk,v\n"))
	if err != nil || warnings != "" || !slices.Equal(got, []string{"k", "v"}) {
		t.Errorf("got %q, %q, %v", got, warnings, err)
	}
}

// A repeated is its text, for ever.
type repeated struct {
	text string
	sent int
}

func (r *repeated) Read(b []byte) (int, error) {
	for i := range b {
		b[i] = r.text[(r.sent+i)%len(r.text)]
	}
	r.sent += len(b)
	return len(b), nil
}

func TestTableErrors(t *testing.T) {
	for _, c := range []struct{ text, forEver, want string }{
		{"a,1\n\nb\n", "", `line 3 has no separator "," after its key, though the file seems to use it`},
		{"a,1\nb;2\nc,3", "", `fix the line, which has ";"`},
		{"Prices\n\na,1\n", "", "give --skip 2"},
		{"My prices\ntea;1\nmilk;2\n", "", `line 1 has no separator "," after its key, and the file seems to use ";"`},
		{"", "12:30\tnoon\n", `seems to use "\t": give --separator '\t'`},
		{"https://a.example/?b=c 1\n", "", `seems to use " "`},
		{"a\nb\n", "", "leave out --separator"},
		{"\"a,b\"\n", "", "line 1 has no separator"},
		{"a,1\nb,\"2\nc,3\n", "", "line 2 opens a quote that never closes"},
		{"a,1\n\"b,2", "", "line 2 opens a quote that never closes"},
		{"a,\"1\nb,2\nc,\"3\"\n", "", "line 1 opens a quote that never closes its field, since more text follows the next quote, on line 3"},
		{"\"a,1\n\"b\",2\n", "", "line 1 opens a quote that never closes its field"},
		{"a,1\nb,\"", "\n", "line 2 opens a quote that does not close within a record's limit of 2232320"},
		{"a,1\n\"b\n", "x", "line 2 opens a quote that does not close within a record's limit"},
		{"a,1\n", "x", "line 2 is longer than the limit"},
		{"\n" + strings.Repeat("k", entries.MaxKey+1) + ",", "", "line 2 has a key of 65537 bytes"},
		{"\nk,\"\n" + strings.Repeat("v", entries.MaxValue) + `"`, "", "line 2 has a value of 1048577 bytes"},
	} {
		var text io.Reader = strings.NewReader(c.text)
		if c.forEver != "" {
			text = io.MultiReader(text, &repeated{text: c.forEver})
		}
		_, _, err := readTable(TableOptions{Separator: ","}, text)
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestTableTakesTheLongestEntry(t *testing.T) {
	key := strings.Repeat(`"`, entries.MaxKey)
	value := strings.Repeat(`"`, entries.MaxValue)
	got, _, err := readTable(TableOptions{Separator: ","}, strings.NewReader(`"`+key+key+`","`+value+value+`"`))
	if err != nil || !slices.Equal(got, []string{key, value}) {
		t.Errorf("got %d fields, %v", len(got), err)
	}
}

func TestTableWarnings(t *testing.T) {
	for _, c := range []struct {
		options    TableOptions
		text, want string
	}{
		{TableOptions{Separator: ":"}, "hash:count\n5BAA61E4:3\n", "--ignore-case"},
		{TableOptions{}, "0xdeadbeef\n", "--ignore-case"},
		{TableOptions{}, "123e4567-e89b-12d3-a456-426614174000\n", "--ignore-case"},
		{TableOptions{IgnoreCase: true}, "5BAA61E4\n00:1A:2B:3C:4D:5E\n2001:db8::1\n", ""},
		{TableOptions{}, "123456\n555-0100\n", ""},
		{TableOptions{}, "a\nbad\ncafe\n", ""},
		{TableOptions{}, "abc123\npassword\nlet me in\n", ""},
		{TableOptions{}, "https://a.example/?b=c\nhttp://d.example:80/\n", ""},
		{TableOptions{}, "aGk=\nbw==\n", ""},
		{TableOptions{IgnoreCase: true}, "5BAA61E4:3\n", `columns separated by ":"`},
		{TableOptions{}, "Title\ntea;1,50\nmilk;0,80\n", `columns separated by ";"`},
		{TableOptions{Separator: ","}, "tea;1,50\nmilk;0,80\n", `columns separated by ";"`},
		{TableOptions{Separator: ","}, "k,v\nk\xe9,v\nl,\xe9\n", "not UTF-8 on 2 lines, first on line 2"},
		{TableOptions{}, "\ufeff\r\n", "the table is empty"},
		{TableOptions{Skip: 5}, "a\nb\n", "2 lines, and no entries after --skip 5"},
	} {
		_, got, err := readTable(c.options, strings.NewReader(c.text))
		if err != nil || !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
			t.Errorf("%q: got %q, %v; want %q", c.text, got, err, c.want)
		}
	}
}

func TestSignsInLinesThatStartWithALetter(t *testing.T) {
	for _, line := range []string{"a.example # b", "a.example ! b", "a.example ; b", "a.example // b", "fe80::1 a.example", "a \x00", "a \xe9"} {
		if _, warnings, _ := readTable(TableOptions{}, strings.NewReader("b.example\nc.example\n"+line+"\n")); !strings.Contains(warnings, "on line 3") {
			t.Errorf("%q gave %q", line, warnings)
		}
	}
}

func TestTableIsNotBlamedForItsVisit(t *testing.T) {
	full := errors.New("the disk is full")
	table := NewTable(TableOptions{})
	err := table.Walk(strings.NewReader("a\n"), func(_, _ []byte) error { return full })
	if err != full || table.Explain(err) != nil {
		t.Errorf("got %v, explained as %v", err, table.Explain(err))
	}
}

func walkAndDiscard(tb testing.TB, separator string, text []byte) {
	err := NewTable(TableOptions{Separator: separator}).Walk(bytes.NewReader(text), func(_, _ []byte) error { return nil })
	if err != nil {
		tb.Fatal(err)
	}
}

func TestTableAllocatesNothingForALine(t *testing.T) {
	text := bytes.Repeat([]byte("5BAA61E4,3\r\n é ,\"a\"\"\nb\"\n\n\"k\",v\n"), 20_000)
	if n := testing.AllocsPerRun(1, func() { walkAndDiscard(t, ",", text) }); n > 100 {
		t.Errorf("%v allocations for 100,000 lines", n)
	}
}

func BenchmarkTable(b *testing.B) {
	const lines = 1 << 20
	var text []byte
	for i := range lines {
		text = fmt.Appendf(text, "%040X:%d\r\n", i, i%100)
	}
	for b.Loop() {
		walkAndDiscard(b, ":", text)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/lines, "ns/line")
}

// FuzzTable reads any text without a panic, and reads back whatever encoding/csv writes.
func FuzzTable(f *testing.F) {
	f.Add("a,\"b\n\"\"c\"\r\n", " \"k\" ,v", ",")
	f.Add("\xff\xfea\x00", "", " ")
	f.Add("a::\"b", "\n\"", "::")
	f.Fuzz(func(t *testing.T, key, value, typed string) {
		separator, _ := ParseSeparator(typed)
		got, _, _ := readTable(TableOptions{Separator: separator}, strings.NewReader(key+value))
		for entry := range slices.Chunk(got, 2) {
			if string(TrimKey([]byte(entry[0]))) != entry[0] {
				t.Errorf("the key %q is not trimmed", entry[0])
			}
		}

		trimmed := string(TrimKey([]byte(key)))
		if trimmed == "" || strings.ContainsAny(key+value, "\r\x00") || len(key+value) > entries.MaxKey {
			return // a blank row, a line end that changes, UTF-16, or too long
		}
		var saved bytes.Buffer
		csv.NewWriter(&saved).WriteAll([][]string{{"key", "value"}, {key, value}})
		got, _, err := readTable(TableOptions{Separator: ",", Skip: 1}, &saved)
		if err != nil || !slices.Equal(got, []string{trimmed, value}) {
			t.Errorf("%q and %q came back as %q, %v", key, value, got, err)
		}
	})
}
