package input

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/rmpir/rmpir/internal/files/textfile"
	"github.com/rmpir/rmpir/internal/publishing/signed"
)

// ManifestName is the file in a database's directory that holds its manifest.
const ManifestName = "manifest.json"

// SignedManifestName is the file beside it that rmpir sign writes.
const SignedManifestName = "manifest.signed"

// shareMagic starts a share in every version of the format.
const shareMagic = "\x89RMPIR\r\n"

// IsShare reports whether path is a regular file that starts as a share does.
func IsShare(path string) bool { return bytes.HasPrefix(head(path), []byte(shareMagic)) }

// StartsAsShare is like IsShare, for a stream. It consumes nothing from the stream.
func StartsAsShare(r *bufio.Reader) bool {
	start, _ := r.Peek(len(shareMagic))
	return string(start) == shareMagic
}

// IsSignedManifest reports whether path is a regular file that starts as a signed manifest does.
func IsSignedManifest(path string) bool { return signed.Starts(textfile.Decode(head(path))) }

// isPartOfDatabase reports whether a file is a manifest, signed or not, or a share. It checks the content as
// well as the name, because other programs use these names too.
func isPartOfDatabase(path string) bool {
	name := filepath.Base(path)
	if name == ManifestName {
		return bytes.Contains(textfile.Decode(head(path)), []byte(`"rmpir-manifest"`))
	}
	if name == SignedManifestName {
		return IsSignedManifest(path)
	}
	return strings.HasPrefix(name, "share-") && IsShare(path)
}

// isSecretKey reports whether a file is one that rmpir keygen wrote. It opens only files of a key's size.
func isSecretKey(path string, size int64) bool {
	const minBytes, maxBytes = 64, 512 // the longest name, in UTF-16, takes 400
	return minBytes <= size && size <= maxBytes && signed.LooksSecret(string(textfile.Decode(head(path))))
}

// head returns the start of a regular file, or nil. It ignores errors, since the code that later reads the
// whole file reports them.
func head(path string) []byte {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() { // a pipe would lose what is read
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 16<<10))
	return start
}
