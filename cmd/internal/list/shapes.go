package list

import (
	"bytes"
	"encoding/binary"
	"strings"
	"unicode"
)

const (
	digits     = "0123456789"
	hexLetters = "abcdefABCDEF"
	hexDigits  = digits + hexLetters
)

// isPlain reports whether line has only ASCII from '#' upward: no blank, quote, NUL or accented letter.
// Most lines of a large list are plain, and so escape the slower checks.
func isPlain(line []byte) bool {
	const ones = 0x0101010101010101
	var high uint64 // a byte's top bit is set if it was set already, or if the subtraction borrows
	for ; len(line) >= 8; line = line[8:] {
		word := binary.LittleEndian.Uint64(line)
		high |= word | (word - '#'*ones)
	}
	for _, c := range line {
		high |= uint64(c | (c - '#'))
	}
	return high&(0x80*ones) == 0
}

// isPhrase reports whether line starts with a letter, and has only the ASCII of names and sentences. Such a
// line holds no address, comment, rule or quote, and so escapes the slower checks too.
func isPhrase(line []byte) bool {
	for _, c := range line {
		if !isPhraseByte[c] {
			return false
		}
	}
	return len(line) > 0 && isLetter(line[0])
}

var isPhraseByte = func() (is [256]bool) {
	for c := byte(' '); c <= '~'; c++ {
		is[c] = !strings.ContainsRune(`"#!;/:`, rune(c))
	}
	return is
}()

func isDigit(c byte) bool        { return '0' <= c && c <= '9' }
func isLetter(c byte) bool       { return 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' }
func isAlphanumeric(c byte) bool { return isDigit(c) || isLetter(c) }

func consistsOf(text []byte, characters string) bool {
	return len(bytes.TrimLeft(text, characters)) == 0
}

func isNumber(text []byte) bool {
	return bytes.ContainsAny(text, digits) && consistsOf(text, digits+"+-., ")
}

// isIPAddress checks only the shape of an address, which may have a zone, as in fe80::1%lo0. Unlike
// package netip, it allocates nothing for a word that is no address.
func isIPAddress(word []byte) bool {
	if consistsOf(word, digits+".") {
		return bytes.Count(word, []byte(".")) == 3
	}
	address, _, _ := bytes.Cut(word, []byte("%"))
	isIPv6 := bytes.Contains(address, []byte("::")) || bytes.Count(address, []byte(":")) >= 6
	return isIPv6 && consistsOf(address, hexDigits+":.")
}

func isHostName(word []byte) bool {
	isForeign := func(r rune) bool {
		if r <= unicode.MaxASCII {
			return !isAlphanumeric(byte(r)) && r != '.' && r != '-' && r != '_'
		}
		return !unicode.In(r, unicode.Letter, unicode.Mark, unicode.Digit)
	}
	return len(word) > 0 && !bytes.ContainsFunc(word, isForeign)
}

// isIdentifier reports whether word looks like a domain, a URL, a mail or IP address, a hash or a telephone
// number. Unlike a password or a name, such a key holds no blank and starts with no comment marker.
func isIdentifier(word []byte) bool {
	const minHashLength = 16
	switch {
	case len(word) == 0:
		return false
	case word[0] == '+':
		return isNumber(word)
	case len(word) >= minHashLength && consistsOf(word, hexDigits+":-"):
		return true
	}
	beforePath, _, _ := bytes.Cut(word, []byte("/"))
	if isIPAddress(beforePath) || bytes.Contains(word, []byte("://")) {
		return true
	}
	host := beforePath[bytes.IndexByte(beforePath, '@')+1:]
	dot := bytes.LastIndexByte(host, '.')
	return dot > 0 && dot+2 < len(host) && isLetter(host[dot+1]) && isHostName(host)
}

// isProse reports whether the text after a punctuation mark goes on as a sentence would: with a blank and a word.
func isProse(after []byte) bool {
	word := bytes.TrimLeft(after, blanks)
	return len(word) > 0 && len(word) < len(after) && (isLetter(word[0]) || word[0] > unicode.MaxASCII)
}
