package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// MaxKeys limits the number of keys in one object, which bounds the work of comparing them.
const MaxKeys = 64

// KeysOf returns the JSON keys of some structs.
func KeysOf(structs ...any) (keys []string) {
	for _, s := range structs {
		for _, field := range reflect.VisibleFields(reflect.TypeOf(s)) {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			if key != "" {
				keys = append(keys, key)
			}
		}
	}
	return keys
}

// Check returns an error if data, which must be valid JSON, is ambiguous. known lists the keys
// that the caller will read, at any depth. Check scans the bytes itself, because a
// json.Decoder replaces invalid characters before it returns a token.
func Check(data []byte, known []string) error {
	var (
		keys    []string // of all the open objects, outermost first
		starts  []int    // for each open object, where its keys start
		literal []byte   // the latest string, with its quotes
	)
	for at := 0; at < len(data); at++ {
		switch data[at] {
		case '"':
			literal = stringAt(data[at:])
			if err := checkCharacters(literal); err != nil {
				return fmt.Errorf("the string %.64q %w", literal[1:len(literal)-1], err)
			}
			at += len(literal) - 1
		case '{':
			starts = append(starts, len(keys))
		case ':':
			if len(keys)-starts[len(starts)-1] == MaxKeys {
				return fmt.Errorf("an object has more than the limit of %d keys", MaxKeys)
			}
			keys = append(keys, unquote(literal))
		case '}':
			start := starts[len(starts)-1]
			if err := checkKeys(keys[start:], known); err != nil {
				return err
			}
			keys = keys[:start]
			starts = starts[:len(starts)-1]
		case 'n': // outside strings, only null has this letter
			return fmt.Errorf("it has a null after %.64q, where a value must be", unquote(literal))
		}
	}
	return nil
}

// stringAt returns the string literal that data starts with.
func stringAt(data []byte) []byte {
	end := 1
	for data[end] != '"' {
		if data[end] == '\\' {
			end++
		}
		end++
	}
	return data[:end+1]
}

func unquote(literal []byte) string {
	if len(literal) > 0 && bytes.IndexByte(literal, '\\') < 0 {
		return string(literal[1 : len(literal)-1])
	}
	var text string
	json.Unmarshal(literal, &text) // the literal is valid or empty, so the error does not matter
	return text
}

// checkCharacters refuses what encoding/json would silently turn into U+FFFD.
func checkCharacters(literal []byte) error {
	if !utf8.Valid(literal) {
		return errors.New("is not UTF-8")
	}
	for rest := literal; ; {
		at := bytes.IndexByte(rest, '\\')
		if at < 0 {
			return nil
		}
		rest = rest[at:]
		first := escapedUnit(rest)
		if !utf16.IsSurrogate(first) {
			rest = rest[len(`\n`):]
			continue
		}
		second := escapedUnit(rest[unitEscapeBytes:])
		if utf16.DecodeRune(first, second) == unicode.ReplacementChar {
			return errors.New("has half of a surrogate pair")
		}
		rest = rest[2*unitEscapeBytes:]
	}
}

const unitEscapeBytes = len(`\u0000`)

// escapedUnit returns the value of the \u escape that text starts with, or else 0.
func escapedUnit(text []byte) rune {
	if !bytes.HasPrefix(text, []byte(`\u`)) {
		return 0
	}
	unit, _ := strconv.ParseUint(string(text[len(`\u`):unitEscapeBytes]), 16, 16)
	return rune(unit)
}

// checkKeys refuses keys of one object that could be mistaken for each other, or for a known
// key. encoding/json ignores case when it matches keys, and keeps the last duplicate. Other
// readers match keys exactly, and some keep the first.
func checkKeys(keys, known []string) error {
	for i, key := range keys {
		if earlier, ok := findFolded(keys[:i], key); ok {
			return fmt.Errorf("the key %+.64q comes twice, the second time as %+.64q", earlier, key)
		}
	}
	for _, key := range keys {
		if slices.Contains(known, key) {
			continue
		}
		if right, ok := findFolded(known, key); ok {
			return fmt.Errorf("the key %+q must be spelled %q", key, right)
		}
		if strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' }) {
			return fmt.Errorf("the key %+.64q is not printable ASCII, so it could be mistaken for another key", key)
		}
	}
	return nil
}

func findFolded(keys []string, key string) (match string, ok bool) {
	for _, candidate := range keys {
		if strings.EqualFold(candidate, key) {
			return candidate, true
		}
	}
	return "", false
}
