package namematch

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
)

var names = slices.Sorted(slices.Values([]string{
	"a/b", "caf\u00e9", "nai\u0308ve/x", "latin\xe9", "both/ways", `both\ways`, `only\back`, "\u00e9t\u00e9", "e\u0301te\u0301",
}))

func TestExactNamesWin(t *testing.T) {
	for want, name := range names {
		if got, err := NewIndex(names).Find(name); got != want || err != nil {
			t.Errorf("%+q gave %d, %v; want %d", name, got, err, want)
		}
	}
}

func TestNamesAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		"./a/b": "a/b", `a\b`: "a/b", `.\a\b`: "a/b", "/a/b": "a/b", "a//b": "a/b", "a/./b": "a/b",
		"cafe\u0301": "caf\u00e9", ".\\na\u00efve\\x": "nai\u0308ve/x", "./latin\xe9": "latin\xe9",
		"./both/ways": "both/ways", `./only\back`: `only\back`,
	} {
		if got, err := NewIndex(names).Find(typed); err != nil || names[got] != want {
			t.Errorf("%+q gave %+q, %v; want %+q", typed, names[got], err, want)
		}
	}
}

func TestOtherNamesDoNotMatch(t *testing.T) {
	for _, typed := range []string{"", ".", "a", "b", "A/B", "../a/b", "cafe", "latin\xe8", "only/back"} {
		if got, err := NewIndex(names).Find(typed); !errors.Is(err, ErrNoMatch) {
			t.Errorf("%+q gave %+q, %v", typed, names[got], err)
		}
	}
}

func TestTwoMeaningsAreBothNamed(t *testing.T) {
	for typed, want := range map[string]string{
		`./both\ways`:    `"both/ways" or "both\\ways"`,
		"\u00e9te\u0301": `"e\u0301te\u0301" or "\u00e9t\u00e9"`,
	} {
		_, err := NewIndex(names).Find(typed)
		if err == nil || errors.Is(err, ErrNoMatch) || !strings.Contains(err.Error(), want) {
			t.Errorf("%+q gave %v; want %s", typed, err, want)
		}
	}
}

// Composing a name allocates, so allocations show a pass over the names, and also a step that is skipped.
func TestPresentAndAbsentNamesCostTheSame(t *testing.T) {
	var decomposed []string
	for i := range 1000 {
		decomposed = append(decomposed, fmt.Sprintf("e\u0301/%04d", 2*i))
	}
	index := NewIndex(decomposed)
	allocations := func(typed string, want error) float64 {
		return testing.AllocsPerRun(10, func() {
			if _, err := index.Find(typed); err != want {
				t.Errorf("%+q gave %v", typed, err)
			}
		})
	}
	present, absent := allocations("e\u0301/0500", nil), allocations("e\u0301/0501", ErrNoMatch)
	if present != absent || absent > 10 {
		t.Errorf("%v allocations for a name that is present, and %v for one that is absent", present, absent)
	}
}
