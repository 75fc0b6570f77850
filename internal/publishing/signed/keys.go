package signed

import (
	"crypto/ed25519"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/mod/sumdb/note"

	"github.com/rmpir/rmpir/internal/files/textfile"
)

// A note allows more names than these. These need no quoting in a shell, and cannot be taken for a flag.
const keyName = `^[A-Za-z0-9][A-Za-z0-9._/@:-]{0,127}$`

// CheckName refuses a name that GenerateKey would not give to a key.
func CheckName(name string) error {
	// Few programs make a key, so the pattern is not compiled at start-up.
	if !regexp.MustCompile(keyName).MatchString(name) {
		return errors.New("a key's name must be like example.org/blocklist: up to 128 ASCII letters, digits and . _ - / @ : that start with a letter or a digit")
	}
	return nil
}

// GenerateKey returns a new Ed25519 key, as two lines of text without line ends.
func GenerateKey(name string) (secret, public string, err error) {
	if err := CheckName(name); err != nil {
		return "", "", err
	}
	return note.GenerateKey(rand.Reader, name)
}

// LooksSecret reports whether text has a secret key in it, and so must not be shown.
func LooksSecret(text string) bool { return strings.Contains(text, "PRIVATE+KEY+") }

// A PublicKey checks signed manifests.
type PublicKey struct{ verifier note.Verifier }

// ParsePublicKey reads a public key as it was saved or pasted.
func ParsePublicKey(text string) (*PublicKey, error) {
	text = tidyKey(text)
	if LooksSecret(text) {
		return nil, errors.New("this is a secret key, which must stay with the publisher: give the public key, which rmpir keygen and rmpir sign print")
	}
	verifier, err := note.NewVerifier(text)
	if err != nil {
		return nil, errors.New("this is not a public key, or it is damaged: give the whole line that rmpir keygen printed, like NAME+1a2b3c4d+BASE64, and not the name of a file")
	}
	return &PublicKey{verifier}, nil
}

// Label returns the key's name and hash, with which the whole key starts.
func (k *PublicKey) Label() string {
	return fmt.Sprintf("%s+%08x", k.verifier.Name(), k.verifier.KeyHash())
}

// A SecretKey signs manifests.
type SecretKey struct {
	signer note.Signer
	Public string // the public key that belongs to it
}

// ParseSecretKey reads a secret key as it was saved or pasted.
func ParseSecretKey(text string) (*SecretKey, error) {
	text = tidyKey(text)
	if _, err := note.NewVerifier(text); err == nil {
		return nil, errors.New("this is a public key, which cannot sign: give the secret key, which rmpir keygen wrote to its --out file")
	}
	errDamaged := errors.New("this is not a secret key, or it is damaged: give the one that rmpir keygen wrote to its --out file")
	signer, err := note.NewSigner(text)
	if err != nil {
		return nil, errDamaged
	}

	// The note package cannot derive a public key. The last of the five fields is an algorithm's number and a seed.
	fields := strings.SplitN(text, "+", 5)
	material, err := base64.StdEncoding.DecodeString(fields[4])
	const algorithmEd25519 = 1
	if err != nil || material[0] != algorithmEd25519 {
		return nil, errDamaged
	}
	pair := ed25519.NewKeyFromSeed(material[1:])
	public, err := note.NewEd25519VerifierKey(signer.Name(), pair.Public().(ed25519.PublicKey))
	if err != nil {
		return nil, err
	}
	return &SecretKey{signer: signer, Public: public}, nil
}

// tidyKey removes what saving and pasting add to a key: an encoding, comment lines, spaces, line breaks and quotes.
func tidyKey(text string) string {
	if !strings.Contains(text, "\x00") {
		// A shell's $(cat FILE) drops the zero bytes of UTF-16, and leaves its byte-order mark.
		text = strings.TrimPrefix(strings.TrimPrefix(text, "\xff\xfe"), "\xfe\xff")
	}
	var key strings.Builder
	for line := range strings.Lines(string(textfile.Decode([]byte(text)))) {
		line = textfile.Trim(line)
		if !strings.HasPrefix(line, "#") {
			key.WriteString(strings.Join(strings.Fields(line), ""))
		}
	}
	return strings.Trim(key.String(), `"'`)
}
