package table

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func canonical(o KeyOptions, key string) string { return string(o.AppendCanonical(nil, []byte(key))) }

func normalized(key string) string { return canonical(KeyOptions{Normalize: true}, key) }

func TestOnlyASCIILettersAreFolded(t *testing.T) {
	const upper, lower = "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "abcdefghijklmnopqrstuvwxyz"
	for b := range 256 {
		key := string([]byte{byte(b)})
		want := key
		if i := strings.Index(upper, key); i >= 0 {
			want = lower[i : i+1]
		}
		if got := canonical(KeyOptions{IgnoreCase: true}, key); got != want {
			t.Errorf("%+q gave %+q, want %+q", key, got, want)
		}
	}
}

func TestOptionsApplyInOrderAndOnlyToTheKey(t *testing.T) {
	const before, key = "E", "\u0301ZE\u0301\u212a" // the Kelvin sign is K in NFC
	for options, want := range map[KeyOptions]string{
		{}:                                  key,
		{Normalize: true}:                   "\u0301Z\u00c9K",
		{IgnoreCase: true}:                  "\u0301ze\u0301\u212a",
		{Normalize: true, IgnoreCase: true}: "\u0301z\u00c9k",
	} {
		if got := options.AppendCanonical([]byte(before), []byte(key)); string(got) != before+want {
			t.Errorf("%+v gave %+q, want %+q", options, got, before+want)
		}
	}
}

func TestKeysAreComposed(t *testing.T) {
	for key, want := range map[string]string{
		"cafe\u0301":                      "caf\u00e9",
		"q\u0307\u0323":                   "q\u0323\u0307",
		"\u1112\u1161\u11ab":              "\ud55c",
		"\u0958":                          "\u0915\u093c",      // excluded from composition
		"x\u0301\U00010efd":               "x\U00010efd\u0301", // a mark that is new in 15.0
		"e\u0301\U00011382e\u0301":        "\u00e9\U00011382\u00e9",
		"\ufb01e\u0301\U00011382\ufb01":   "\ufb01\u00e9\U00011382\ufb01",
		"\U00011382\u0307\u0323\u0378end": "\U00011382\u0323\u0307\u0378end",
	} {
		if got := normalized(key); got != want {
			t.Errorf("%+q gave %+q, want %+q", key, got, want)
		}
	}
}

func TestKeysThatStayAsTheyAre(t *testing.T) {
	for why, key := range map[string]string{
		"only NFKC changes them":               "\ufb01 \u00b2 \uff21 \u2460 \u00a0",
		"it is not UTF-8":                      "e\u0301\xff",
		"16.0 composes two new characters":     "\U00011382\U000113c9",
		"16.0 composes a new one with an old":  "\U000105d2\u0307",
		"16.0 sorts its new mark":              "x\u0897\u0323",
		"16.0 composes across its new mark":    "a\u0897\u0323",
		"17.0 sorts its new mark":              "x\u1acf\u0323",
		"16.0 counts its new mark among marks": "x" + strings.Repeat("\u0897", 31),
	} {
		if got := normalized(key); got != key {
			t.Errorf("%s: %+q gave %+q", why, key, got)
		}
	}
}

func TestAJoinerFollowsThirtyMarks(t *testing.T) {
	const joiner, dotBelow = "\u034f", "\u0323"
	marks := func(n int) string { return strings.Repeat("\u0305", n) }
	vowels := func(n int) string { return strings.Repeat("\u1161", n) }
	for _, c := range []struct{ key, want string }{
		{"x" + marks(29) + dotBelow, "x" + dotBelow + marks(29)},
		{"x" + marks(30) + dotBelow, "x" + marks(30) + joiner + dotBelow},
		{marks(61), marks(30) + joiner + marks(30) + joiner + marks(1)},
		{"\u00e9" + marks(30), "\u00e9" + marks(29) + joiner + marks(1)},
		{"x" + vowels(31), "x" + vowels(30) + joiner + vowels(1)},
		{"x" + marks(30) + "\uff9e", "x" + marks(30) + joiner + "\uff9e"}, // a mark only in NFKD
		{marks(30) + "\u0897" + marks(30), marks(30) + "\u0897" + marks(30)},
	} {
		if got := normalized(c.key); got != c.want {
			t.Errorf("%+q gave %+q, want %+q", c.key, got, c.want)
		}
	}
}

// visitSampleKeys puts every character where it would show a new decomposition, class or
// composition, or count as a mark. Then it mixes the awkward ones at random.
func visitSampleKeys(visit func(key string)) {
	thirtyMarks := strings.Repeat("\u0305", 30)
	// The gaps hold unified ideographs, most Hangul syllables, tags and private characters.
	for _, span := range [][2]rune{{0, 0x3400}, {0xa000, 0xad00}, {0xf900, 0x20000}, {0x2f800, 0x2fb00}} {
		for r := span[0]; r < span[1]; r++ {
			c := string(r)
			visit(c + c + "\u0307a\u0345" + c + "\u0334")
			visit(thirtyMarks + c)
		}
	}
	awkward := []rune("ae\u00e9\u1e69\u0301\u0307\u0323\u0334\u0344\u034f\u0f73\u0b47\u0b3e\u1100\u1161\u11a8\uac00\uff9e" +
		"\u0378\u0897\u1acf\U000105d2\U00011382\U000113c2\U000113c9\U0001611e\U00016d63\U00016d67")
	rng := rand.NewPCG(1, 2) // whose output, unlike that of Rand's methods, is fixed
	for range 5000 {
		var key strings.Builder
		for range 1 + rng.Uint64()%6 {
			c := string(awkward[rng.Uint64()%uint64(len(awkward))])
			repeats := []int{1, 1, 1, 2, 14, 29}[rng.Uint64()%6]
			key.WriteString(strings.Repeat(c, repeats))
		}
		visit(key.String())
	}
}

func sampleDigest(normalize func(string) string) string {
	h := sha256.New()
	visitSampleKeys(func(key string) { fmt.Fprintln(h, normalize(key)) })
	return fmt.Sprintf("%x", h.Sum(nil))
}

// If a new toolchain or x/text fails this test, stored keys would be lost: never change the digest.
func TestNormalizationIsAsReleased(t *testing.T) {
	if testing.Short() {
		t.Skip("it normalizes every character")
	}
	const released = "4f641c1b153d8d4d35805abedb25114e4442f880c4003c4aa70c21b498e6f0d6"
	if got := sampleDigest(normalized); got != released {
		t.Errorf("the digest is %s", got)
	}
	if norm.Version == "15.0.0" {
		if got := sampleDigest(norm.NFC.String); got != released {
			t.Errorf("the digest of plain NFC is %s", got)
		}
	}
}

func TestTheAssignedCharactersAreThoseOfUnicode15(t *testing.T) {
	const graphicAndFormat, controls, surrogates, private = 149_186, 65, 2048, 137_468
	count := 0
	for r := range rune(unicode.MaxRune + 1) {
		if unicode.Is(assignedInUnicode15, r) {
			count++
		}
	}
	if want := graphicAndFormat + controls + surrogates + private; count != want {
		t.Errorf("%d are assigned, want %d", count, want)
	}
}
