package signed

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"golang.org/x/mod/sumdb/note"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/scheme/layout"
)

// MaxBytes limits a signed manifest. It leaves room beside the largest manifest for the times and signatures.
const MaxBytes = layout.MaxManifest + 64<<10

const (
	formatName    = "rmpir signed manifest "
	version       = 1
	textLines     = 4
	maxSignatures = 100 // as in the note package

	// timeLayout is RFC 3339 in UTC. Its nanoseconds put two signings within one second in order.
	timeLayout = "2006-01-02T15:04:05.000000000Z"
)

// Sign returns a signed manifest that is valid from now. The manifest must be JSON on one line.
func Sign(manifest []byte, key *SecretKey, now time.Time, valid time.Duration) ([]byte, error) {
	if err := CheckValidity(valid); err != nil {
		return nil, err
	}
	now = now.UTC()
	text := fmt.Sprintf("%s%d\nsigned %s\nexpires %s\n%s\n",
		formatName, version, now.Format(timeLayout), now.Add(valid).Format(timeLayout), manifest)
	return note.Sign(&note.Note{Text: text}, key.signer)
}

// Starts reports whether text in UTF-8 starts as a signed manifest of any version does.
func Starts(text []byte) bool {
	head := text[:min(len(text), 16<<10)]
	return strings.HasPrefix(textfile.Trim(string(head)), formatName)
}

var errDamaged = errors.New("is cut short or damaged: get it again from its publisher")

// Open checks a file's signature, and returns the manifest and its period. The caller must then call
// [Period.Check]. The errors are worded to follow the name of the file.
func Open(file []byte, key *PublicKey) (manifest []byte, period Period, err error) {
	lines := nonBlankLines(file)
	if err := checkFormat(lines); err != nil {
		return nil, Period{}, err
	}
	if len(lines) <= textLines {
		return nil, Period{}, errDamaged
	}
	if _, err := note.Open(asNote(lines), note.VerifierList(key.verifier)); err != nil {
		return nil, Period{}, explain(err, key)
	}

	var signedErr, expiresErr error
	period.Signed, signedErr = time.Parse("signed "+timeLayout, lines[1])
	period.Expires, expiresErr = time.Parse("expires "+timeLayout, lines[2])
	if signedErr != nil || expiresErr != nil || !period.Expires.After(period.Signed) {
		return nil, Period{}, errors.New("has a good signature, but its times are malformed: its publisher must sign it again")
	}
	return []byte(lines[3]), period, nil
}

// nonBlankLines returns a file's lines as they were signed, whatever an editor has since done to the encoding,
// the line ends and the spaces around them. It stops once there are more lines than a note can have.
func nonBlankLines(file []byte) (lines []string) {
	for line := range strings.Lines(string(textfile.Decode(file))) {
		if line = textfile.Trim(line); line != "" {
			lines = append(lines, line)
		}
		if len(lines) > textLines+maxSignatures {
			break
		}
	}
	return lines
}

// asNote joins the lines, with the blank line that separates a note's text from its signatures.
func asNote(lines []string) []byte {
	var joined bytes.Buffer
	for i, line := range lines {
		if i == textLines {
			joined.WriteByte('\n')
		}
		joined.WriteString(line)
		joined.WriteByte('\n')
	}
	return joined.Bytes()
}

// checkFormat looks at the first line, so that no other kind of note under the same key passes for a manifest.
func checkFormat(lines []string) error {
	if len(lines) == 0 {
		return errors.New("is empty")
	}
	number, named := strings.CutPrefix(lines[0], formatName)
	if named && number == strconv.Itoa(version) {
		return nil
	}
	if found, err := strconv.Atoi(number); named && err == nil && found > version {
		return fmt.Errorf("has the newer format version %d, and this release reads up to %d: upgrade rmpir", found, version)
	}
	for _, line := range lines {
		if !named && strings.HasPrefix(lines[0], "{") && strings.Contains(line, `"rmpir-manifest"`) {
			return errors.New("is a manifest with no signature: use the manifest.signed that rmpir sign makes from it")
		}
	}
	return errors.New("is not a signed manifest, such as rmpir sign makes")
}

// explain names the cause of an error from note.Open.
func explain(err error, key *PublicKey) error {
	if _, ok := errors.AsType[*note.InvalidSignatureError](err); ok {
		return errors.New("has a bad signature: it was changed after it was signed, or is forged")
	}
	unverified, ok := errors.AsType[*note.UnverifiedNoteError](err)
	if !ok {
		return errDamaged
	}
	for _, signature := range unverified.Note.UnverifiedSigs {
		if signature.Name == key.verifier.Name() {
			return fmt.Errorf("is signed by another key of the same name, whose hash is %08x, and not by %s: ask its publisher whether the key has changed",
				signature.Hash, key.Label())
		}
	}
	return fmt.Errorf("is signed by another key, and not by %s: check that the public key is this database's", key.Label())
}
