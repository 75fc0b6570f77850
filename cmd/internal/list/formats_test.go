package list

import (
	"bytes"
	"encoding/csv"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestFormats(t *testing.T) {
	hash := []string{"#"}
	for _, c := range []struct {
		options    TableOptions
		text, want string // keys and values in turn, with | between them
	}{
		{TableOptions{KeyColumn: 2}, "1,a,x\n,,\n2, \"b,\"\"c\" ,\"y\nz\"\n", `a||b,"c|`},
		{TableOptions{KeyColumn: 3, ValueColumn: 1, Separator: "::"}, "\"v\n::\"::x:y::k\n w ::::l::m", "k|v\n::|l| w "},
		{TableOptions{KeyColumn: 1, ValueColumn: 1}, `"a""b"`, `a"b|a"b`},
		{TableOptions{KeyColumn: 2, ValueColumn: 1, Separator: " "}, "   7 tea\n", "tea|7"},
		{TableOptions{KeyColumn: 2, ValueColumn: 3, Comments: hash, NoQuotes: true, Skip: 1}, "h\n# x\n1,\"a,b #\"c\n", `"a|b`},
		{TableOptions{KeyColumn: 1, ValueColumn: 2, Comments: hash}, "\"a # b\",\"c\n# d\" # \"e\nf#g,#h # i,j", "a # b|c\n# d|f#g|#h"},
		{TableOptions{Separator: ",", Comments: hash}, "a,\"1\" # x\n \ufeff# y\nb,2,\"3 # 4\"  # z\nc,5 ", `a|1|b|2,"3 # 4"|c|5 `},
		{TableOptions{Separator: "\t", Comments: hash}, "a\t1\t# x\nb\t# y\nc\t\"2\"\t# z", "a|1|b||c|2"},
		{TableOptions{Separator: ";", Comments: []string{";"}}, "; x\na;1 ; y", "a|1"},
		{TableOptions{Comments: []string{"//", "!"}}, "! x\nhttp://a \"b // c\"\nd! !e", `http://a "b||d!|`},
		{TableOptions{Separator: ","}, "a,\"x\ny\",1\nb,\"p\nq\",\"r\ns\"\n", "a|\"x\ny\",1|b|\"p\nq\",\"r\ns\""},
		{TableOptions{Separator: ","}, "\"a\nb\",1,\"c\nd,2", "a\nb|1,\"c|d|2"},
		{TableOptions{Separator: ","}, "a,\"x\nsep=;\ny\"\nb,1,\"c\nd,2", "a|x\nsep=;\ny|b|1,\"c|d|2"},
		{TableOptions{Separator: ",", NoQuotes: true}, "\"a,b\",\"c\nd,\"e\"", `"a|b","c|d|"e"`},

		{TableOptions{Hosts: true}, " 0.0.0.0\t a\u200b  b#c d\n#::1 e\nfe80::1%lo0\u00a0f\ng\n0 h\n::1\n", "a||b||f||g||h|"},
		{TableOptions{Hosts: true, Comments: []string{";"}, Skip: 1}, "My hosts\n; x\n::1 a ; b\n::1 c # d", "a||c|"},

		{TableOptions{Separator: ";"}, "\ufeffsep=;\r\na;1\nsep=;", "a|1|sep=|"},
		{TableOptions{Separator: ";", Skip: 2}, "sep=;\nkey;value\na;1", "a|1"},
		{TableOptions{KeyColumn: 2, Skip: 2}, "\"SEP=;\"\nkey;value\n1,5;a", "a|"},
		{TableOptions{}, "sep=,\na", "a|"},
		{TableOptions{}, "sep=9\n", "sep=9|"},
		{TableOptions{Separator: "="}, "sep=;\n", "sep|;"},
	} {
		got, _, err := readTable(c.options, strings.NewReader(c.text))
		if err != nil || strings.Join(got, "|") != c.want {
			t.Errorf("%q with %s: got %q, %v; want %q", c.text, c.options.flags(), got, err, c.want)
		}
	}
}

func TestColumnsReadWhatPackageCSVWrites(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 5))
	for range 2000 {
		options := TableOptions{Separator: ";", KeyColumn: 1 + random.IntN(4), ValueColumn: 1 + random.IntN(4)}
		var saved bytes.Buffer
		writer := csv.NewWriter(&saved)
		writer.Comma = ';'
		var want []string
		for range 3 {
			row := []string{"", "", "", "", "end"}
			for range 12 {
				row[random.IntN(4)] += string("a\";\n #"[random.IntN(6)])
			}
			writer.WriteAll([][]string{row})
			want = append(want, strings.TrimSpace(row[options.KeyColumn-1]), row[options.ValueColumn-1])
		}
		text := saved.String()
		if got, _, err := readTable(options, &saved); err != nil || !slices.Equal(got, want) {
			t.Fatalf("%q with %s: got %q, %v; want %q", text, options.flags(), got, err, want)
		}
	}
}

func TestUnusedColumnsCountTowardTheLimit(t *testing.T) {
	for _, forEver := range []string{"x\n", "\n\",\"", "x\",\""} {
		text := &repeated{text: forEver}
		_, _, err := readTable(TableOptions{KeyColumn: 1}, io.MultiReader(strings.NewReader("a,\"\n"), text))
		if err == nil || !strings.Contains(err.Error(), "a record's limit") || text.sent > 2*maxRecordBytes {
			t.Errorf("%q: got %v after %d bytes", forEver, err, text.sent)
		}
	}
}

func TestFormatsAllocateNothingForALine(t *testing.T) {
	for text, options := range map[string]TableOptions{
		"1,\"a\"\"b\",\"c\nd\" # e\n":       {KeyColumn: 2, ValueColumn: 3, Comments: []string{"#"}},
		"0.0.0.0 a.example é # b\nc.d\n":    {Hosts: true},
		"0.0.0.0 a.example # b\n\"c, d\"\n": {},
	} {
		input := bytes.Repeat([]byte(text), 50_000)
		n := testing.AllocsPerRun(1, func() {
			if err := NewTable(options).Walk(bytes.NewReader(input), func(_, _ []byte) error { return nil }); err != nil {
				t.Fatal(err)
			}
		})
		if n > 100 {
			t.Errorf("%q: %v allocations for 100,000 lines", text, n)
		}
	}
}

func TestIsPlain(t *testing.T) {
	for at := range 19 {
		for c := range 256 {
			line := bytes.Repeat([]byte("#"), 19)
			line[at] = byte(c)
			if want := '#' <= c && c < 0x80; isPlain(line) != want {
				t.Errorf("%q: want %v", line, want)
			}
		}
	}
}
