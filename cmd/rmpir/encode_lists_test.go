package main

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/pirfast"
)

// encodeList runs encode --table on text.
func encodeList(t *testing.T, text string, flags []string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	args := append([]string{"encode", "-", "--table", "--out", t.TempDir(), "-r0", "-a0", "-b0"}, flags...)
	code = run(args, cli.Streams{In: strings.NewReader(text), Out: &out, Err: &errs})
	return code, out.String(), errs.String()
}

// listID returns the ID of the table that holds exactly these entries, written as key=value|key=value.
func listID(t *testing.T, entries string, ignoreCase bool) string {
	walk := func(visit func(key, value []byte) error) error {
		for entry := range strings.SplitSeq(entries, "|") {
			key, value, _ := strings.Cut(entry, "=")
			must(0, visit([]byte(key), []byte(value)))
		}
		return nil
	}
	scheme := must(pirfast.NewScheme(pirfast.Params{Colluding: 1}))
	return must(scheme.EncodeTable(t.Context(), t.TempDir(), pirfast.Table{Walk: walk, Normalize: true, IgnoreCase: ignoreCase})).ID()
}

var (
	advisedFlags = regexp.MustCompile(`give((?: --[a-z-]+(?: '[^']*'| \d+)?)+)`)
	shellWord    = regexp.MustCompile(`'[^']*'|\S+`)
)

// followAdvice changes flags as a message says.
func followAdvice(flags []string, message string) []string {
	if strings.Contains(message, "leave out --separator") {
		at := slices.Index(flags, "--separator")
		flags = slices.Delete(flags, at, at+2)
	}
	for _, advice := range advisedFlags.FindAllStringSubmatch(message, -1) {
		for _, word := range shellWord.FindAllString(advice[1], -1) {
			flags = append(flags, strings.Trim(word, "'"))
		}
	}
	return flags
}

func TestAdviceAboutAListWorks(t *testing.T) {
	// These fill the list past the entries that are all sampled.
	many := strings.Repeat("z.example\n", 10_000)
	manyWords := strings.Repeat("zoe\n", 10_000)
	for _, c := range []struct{ text, flags, says, want string }{
		{"0.0.0.0 a.example b.example # old", "", "hosts file", "a.example|b.example"},
		{"# Title: x\n127.0.0.1\tlocalhost\nfe80::1%lo0 localhost\n0.0.0.0\tA.example#x\n", "", "hosts file", "localhost|a.example"},
		{"10.0.0.7 a.example\n", "", "hosts file", "a.example"},
		{"0.0.0.0\ta.example\n0.0.0.0\tb.example\n", `--separator \t`, "different values", "a.example|b.example"},
		{many + "0.0.0.0 a.example\n", "", "on line 10001", "z.example|a.example"},
		{"! Title\n0.0.0.0 a.example\n", "--hosts", "line 1", "a.example"},
		{"0.0.0.0 a.example ; old\n", "--hosts", "comment", "a.example"},

		{"a.example # tracker", "", "comment", "a.example"},
		{"# My list\n#\n\na.example\n", "", "comment", "a.example"},
		{"#old.example\na.example\n", "", "comment", "a.example"},
		{"#!note: these are the most common ones\n#!note:\n#!note: and the list is in that order\nlet me in\n#1mom\n", "", "comment", "let me in|#1mom"},
		{"! Title: x\na.example // y\nb.example\n", "", "comment", "a.example|b.example"},
		{"; DROP list\n192.0.2.0/24 ; SBL1\n198.51.100.0/24 ; SBL2\n", "", "comment", "192.0.2.0/24|198.51.100.0/24"},
		{"https://a.example/#top #old\n", "", "comment", "https://a.example/#top"},
		{many + "a.example\t#x\n", "", "on line 10001", "z.example|a.example"},
		{manyWords + "Ann Lee # left in May\n", "", "on line 10001", "zoe|Ann Lee"},
		{"# Common passwords\npass#1\n#abc\n", "", "comments up to line 1", "pass#1|#abc"},
		{"# Tags\n#golang\nrust\n", "", "comments up to line 1", "#golang|rust"},
		{"# Prices\ntea,1\n", "--separator ,", "comment", "tea=1"},
		{"tea,1 # green\nmilk,2\n", "--separator ,", "comment", "tea=1|milk=2"},

		{"1,a.example\n2,b.example\n", "--separator ,", "count upward", "a.example|b.example"},
		{"rank,domain\n1,a.example\n2,b.example\n", "", "columns", "a.example|b.example"},
		{"5BAA61E4:3\n7C4A8D09:1\n", "", "columns", "5BAA61E4=3|7C4A8D09=1"},
		{"1;a.example\n2;b.example\n", "--key-column 2", "no column 2", "a.example|b.example"},
		{"1;a.example;Lee, Ann\n2;b.example;Bob\n", "--key-column 2 --value-column 3", "no column 3", "a.example=Lee, Ann|b.example=Bob"},
		{"tea|1\nmilk|2\n", "--key-column 1", "columns", "tea|milk"},
		{"tea;1,50\nmilk;0,80\n", "--separator ,", "columns", "tea=1,50|milk=0,80"},
		{"tea\nmilk\n", "--separator ,", "use none", "tea|milk"},
		{"sep=;\nname;count\ntea;1\nmilk;2\n", "", "columns", "tea=1|milk=2"},
		{"\ufeffsep=;\nname;count\ntea;1\n", "--separator , --skip 1", "names \";\"", "tea=1"},
		{"sep=|\ntea|1,5\n", "--separator ,", "columns", "tea=1,5"},
		{"Prices\n\nname,value\ntea,1\n", "--separator ,", "title", "tea=1"},
		{"Domain\na.example\n", "", "header", "a.example"},
		{"Product,Count\ntea,1\nmilk,2\n", "--key-column 1 --value-column 2", "header", "tea=1|milk=2"},

		{"a,Acme,\"1 High St\nb, Leeds\"\n", "--separator ,", "later column", "a=Acme"},
		{"a,Acme,\"1 High St\nLeeds\"\nc,Bee,x\n", "--separator ,", "line 1 opens", "a=Acme|c=Bee"},
		{"a\t\"12 inch\nb\tplain\nc\tnail 3\"", `--separator \t`, "look like entries", `a="12 inch|b=plain|c=nail 3"`},
		{"a,x,\"12 inch\nb,y,nail 3\"", "--key-column 1", "look like entries", "a|b"},
		{"a,\"12 inch\nb,plain\n", "--separator ,", "never closes", `a="12 inch|b=plain`},
		{"a,\"12 inch, long\nb,plain\"\n", "--separator ,", "look like entries", `a="12 inch, long|b=plain"`},
		{"\"a, one\nb, two\",3\n", "--separator ,", "look like entries", `"a= one|b= two",3`},
		{"\"a.example\nb.example\nc.example\"\n", "--key-column 1", "look like entries", `"a.example|b.example|c.example"`},
		// Advice is tried on the start of the text, which here ends inside a quoted field.
		{"name,value\na,\"" + many + "\"\n", "--separator ,", "header", "a=" + many},
		{"a,\"Big\" Al\n", "--key-column 2", "after the closing quote", `"Big" Al`},
		{"\"Lee, Ann\"\n", "--separator ,", "one column", "Lee, Ann"},
		{"\"a.example\"\n\"b.example\"\n", "", "one column", "a.example|b.example"},
		{manyWords + "\"Lee, Ann\"\n", "", "one column", "zoe|Lee, Ann"},
	} {
		flags := strings.Fields(c.flags)
		_, _, message := encodeList(t, c.text, flags)
		flags = followAdvice(flags, message)
		code, stdout, stderr := encodeList(t, c.text, flags)
		want := listID(t, c.want, slices.Contains(flags, "--hosts") || slices.Contains(flags, "--ignore-case"))
		if !strings.Contains(message, c.says) || code != 0 || stderr != "" || !strings.Contains(stdout, want) {
			t.Errorf("%.60q with %q said %q, and then %q gave %q and %q", c.text, c.flags, message, flags, stdout, stderr)
		}
	}
}

func TestAdviceAboutAdBlockRulesWorks(t *testing.T) {
	const rules = "[Adblock Plus 2.0]\n! Title: x\n||a.example^\r\n@@||b.example^\n||c.example^$image\n||d.example/ad^\n||e.example^\n"
	if _, err := exec.LookPath("sed"); err != nil {
		t.Skip(err)
	}
	_, _, message := encodeList(t, rules, nil)
	_, script, _ := strings.Cut(message, "sed -n ")
	sed := exec.Command("sed", "-n", strings.Trim(script, "'\n"))
	sed.Stdin = strings.NewReader(rules)
	_, stdout, stderr := encodeList(t, string(must(sed.Output())), nil)
	if stderr != "" || !strings.Contains(stdout, listID(t, "a.example|e.example", false)) {
		t.Errorf("after %q, got %q and %q", message, stdout, stderr)
	}
}

func TestListProblemsThatNoFlagMends(t *testing.T) {
	const rules = "[Adblock Plus 2.0]\n! Title: x\n||ads.example^\n||b.example^$third-party\n"
	wide := inUTF16("\ufeffb.example\r\n")
	for _, c := range []struct {
		text, flags string
		code        int
		says        string
	}{
		{"||ads.example^\n", "", 0, "sed -n"},
		{rules, "--separator |", 1, "sed -n"},
		{"a\nb\n\x00\x00\x00\x00c\nd\n", "", 0, "NUL bytes on line 3"},
		{"a,1\n\x00\x00\x00\x00\nd,1\n", "--separator ,", 1, "NUL bytes on line 2"},
		{strings.Repeat("a\n", 5000) + strings.Repeat("\x00", 3<<20) + "\nb\n", "", 1, "NUL bytes on line 5001"},
		{"a\nb\nc\n" + wide, "", 1, "two encodings"},
		{"a\nb\nc\n" + inUTF16("b.example\r\n"), "", 1, "two encodings"},
		{"a.example\n" + wide, "", 1, "two encodings"},
		{"a.example\r\n" + inUTF16("b.example\r\nc.example\r\nd.example\r\ne.example\r\n"), "", 1, "two encodings"},
		{"ab.example\r\n" + inUTF16(strings.Repeat("b.example\r\n", 30)), "", 1, "two encodings"},
		{wide + "c.example\n", "", 1, "line 2: the text is in two encodings"},
		{"café\ncaf\xe9\n", "", 0, "two encodings, with UTF-8 on line 1 and bytes that are not UTF-8 on line 2"},
		{"0.0.0.0 a.example\n192.0.2.1\n", "--hosts", 0, "no name after it on line 2"},
		{"0.0.0.0 a.example,b.example\n", "--hosts", 0, "no host name has on line 1"},
		{"a.example b.example\n", "--hosts", 1, "line 1 starts with"},
		{"0.0.0.0a.example\n", "--hosts", 1, "line 1 starts with"},
		{"a,x,\"1\nb,2\"\nc,3\nd\n", "--separator ,", 1, "line 4 has no separator \",\" after its key, though"},
		{"1,a\n2,\n", "--key-column 2", 0, "key column is empty on line 2"},
		{"1,a\n2\n3,c\n", "--key-column 2", 1, "line 2 has 1 field"},
		{"1,a\n2,b\n", "--key-column 1 --value-column 3", 1, "no column 3"},
		{"a,\"one\ntwo\"\nb,\"12 inch\nc,3\"\n", "--separator ,", 0, "look like entries, on line 3"},
	} {
		code, _, stderr := encodeList(t, c.text, strings.Fields(c.flags))
		if code != c.code || !strings.Contains(stderr, c.says) || advisedFlags.MatchString(stderr) {
			t.Errorf("%.60q with %q: exit %d and %q, want %d and %q", c.text, c.flags, code, stderr, c.code, c.says)
		}
	}
}

func TestCleanListsHaveNoWarnings(t *testing.T) {
	for _, c := range []struct{ text, flags string }{
		{"password\n123456\n#1mom\npass#1\n!@#$%\ni am # one\n\"quoted\"\n\"a,b\"\nit\"s\n;lkj\n//x\n||x^\n1 2 3\nme ; you\na;b\njohn.doe\n", ""},
		{"!\n! love you\n!!!\nhi!\n#1\nmy #1 fan\nhello ! there\n", ""},
		{"name\nword\nuser\n", ""},
		{"localhost\na.example\nb.example\nbücher.example\n", ""},
		{"https://a.example/#top\nhttps://b.example/a;b#!/c\n", ""},
		{"192.0.2.1\n192.0.2.0/24\n2001:db8::1\n::1\nfe80::1%lo0\n", ""},
		{"+1 555 0100\n+44 20 7946 0000\n(555) 010-0199 #12\n0 800 123\n", ""},
		{"1\n2\n3\n", ""},
		{"Lee, Ann\nRoe, Émile\nO'Neil, Pat \"Red\"\n", ""},
		{"#golang\n#rust\n", ""},
		{"a.example\nb.example\nc.example\n!www.c.example\n", ""},
		{"5BAA61E4:3\n7C4A8D09:1\n", "--separator : --ignore-case"},
		{"a,\"1 High St\nFlat 2, Leeds\"\nb,\"one\n\ntwo\"\nc,\"x\ny\",1\n", "--separator ,"},
		{"a\t\"if x {\n\treturn\n}\"\n", `--separator \t`},
		{"a,[\"x,\"]\nb,[\"y\"]\nc,see issue # five\n", "--separator ,"},
		{"1,a.example\n#N/A,b.example\n", "--key-column 2"},
		{"name,Ann\nage,3\n", "--separator ,"},
		{"7,Ann\n3,Bob\n12,Cy\n", "--separator ,"},
		{"1,Ann\n2,Bob\n", "--key-column 1 --value-column 2"},
		{"192.0.2.1\ta.example\n192.0.2.2\tb.example\n", `--separator \t`},
		{"\"a\"\n\"b\"\n", "--no-quotes"},
		{"a,Acme,\"1 High St\nb,Leeds\"\n", "--separator , --no-quotes"},
		{inUTF16("\ufeff上海\r\nਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤਸਤ\r\n上海"), ""},
	} {
		if code, _, stderr := encodeList(t, c.text, strings.Fields(c.flags)); code != 0 || stderr != "" {
			t.Errorf("%q with %q: exit %d and %q", c.text, c.flags, code, stderr)
		}
	}
}

func TestSenselessListFlags(t *testing.T) {
	for flags, want := range map[string]string{
		"--hosts|--separator=,":           "together with --separator",
		"--hosts|--key-column=1":          "together with --key-column",
		"--hosts|--no-quotes":             "together with --no-quotes",
		"--key-column=0":                  "count from 1",
		"--key-column=1|--value-column=0": "count from 1",
		"--value-column=2":                "needs --key-column",
		"--comment=":                      "is empty",
		"--comment= #":                    "start with a blank",
		`--comment="|--key-column=1`:      "add --no-quotes",
		"--comment=#|--separator= # ":     "every separator",
		"--duplicates=all":                "first or last",
	} {
		if code, _, stderr := encodeList(t, "a\n", strings.Split(flags, "|")); code != 2 || !strings.Contains(stderr, want) {
			t.Errorf("%q: exit %d and %q, want %q", flags, code, stderr, want)
		}
	}
	for _, flag := range []string{"--key-column=1", "--value-column=1", "--hosts", "--comment=#", "--no-quotes", "--duplicates=last"} {
		fails(t, 2, "add --table", "encode", "text", "--out", t.TempDir(), flag)
	}
}
