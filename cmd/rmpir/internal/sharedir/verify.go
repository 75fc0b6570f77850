package sharedir

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"io"
	"os"
	"syscall"
	"time"

	"github.com/rmpir/rmpir/cmd/internal/input"
	"github.com/rmpir/rmpir/pirfast"
)

var (
	errNoShare = errors.New("it is not a share")
	errChanged = errors.New("it changed while it was read")
)

// A verdict is the result of verifying a file.
type verdict struct {
	header   []byte // nil if it could not be read
	share    *pirfast.Share
	rowsHash rowsHash
	err      error
	retryAt  time.Time // zero if the error will last until the file changes
}

// verify reads a whole file. It runs without the lock.
func (d *Directory) verify(path string, expected version) verdict {
	start := d.now()
	var v verdict
	v.header, v.err = readHeader(path)
	if v.err == nil {
		v.share, v.err = d.open(path)
	}
	if v.err == nil {
		v.rowsHash, v.err = hashRows(v.share)
	}
	if now, err := d.stat(path); err != nil {
		v.err = err
	} else if !expected.isUnchanged(now) {
		v.err = errChanged
	}
	if v.err == nil {
		return v
	}

	if v.share != nil {
		v.share.Close()
		v.share = nil
	}
	_, fromSystem := errors.AsType[syscall.Errno](v.err)
	if fromSystem || v.err == errChanged || expected.mayChangeUnseen(start) {
		// Retry a quick failure at the next Refresh. Wait longer after a slow one, so as not to keep the disk busy.
		end := d.now()
		v.retryAt = end.Add(10 * end.Sub(start).Truncate(time.Second))
	}
	return v
}

// headerBytes is the size of a share's header, which holds its database, its server and the checksum of its rows.
const headerBytes = 4096

// readHeader returns as much of a header as the file has.
func readHeader(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	header, err := io.ReadAll(io.LimitReader(f, headerBytes))
	if err != nil {
		return nil, err
	}
	if !input.StartsAsShare(bufio.NewReader(bytes.NewReader(header))) {
		return header, errNoShare
	}
	return header, nil
}

// A rowsHash is the hash of the sum of all a share's rows. It shows whether a write to the file has
// changed an open share, which happens if the share is memory-mapped, and not if it is a copy in memory.
type rowsHash [sha256.Size]byte

func hashRows(share *pirfast.Share) (rowsHash, error) {
	everyRow := bytes.Repeat([]byte{0xff}, share.QuerySize())
	answer, err := share.Answer(everyRow)
	return sha256.Sum256(answer), err
}
