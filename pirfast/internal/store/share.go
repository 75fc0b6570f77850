package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"runtime/debug"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
)

// docs/formats.md describes the format. The rows of a share begin at HeaderBytes.
const (
	shareMagic  = "\x89RMPIR\r\n"
	HeaderBytes = 4096
	headerSumAt = HeaderBytes - 4
)

// A Header says which share a file holds.
type Header struct {
	Database Digest
	Server   int
	Shape    layout.Shape
}

// storedHeader is the start of a share file. Its numbers are little-endian.
type storedHeader struct {
	Magic                   [8]byte
	Version, Server         uint32
	Database                Digest
	M, Order, MaskOrder, Hi uint32
	Stripes, Rounds         uint32
	Symbol, Blocks          int64
	RowsSum                 uint32
}

// checksum continues a CRC-32C over b.
func checksum(sum uint32, b []byte) uint32 {
	const pieceBytes = 256 << 10 // the library's assembly cannot be preempted, so keep each call short
	table := crc32.MakeTable(crc32.Castagnoli)
	for len(b) > 0 {
		n := min(len(b), pieceBytes)
		sum = crc32.Update(sum, table, b[:n])
		b = b[n:]
	}
	return sum
}

// marshal returns the first page of the share's file.
func (h Header) marshal(rowsSum uint32) []byte {
	stored := storedHeader{
		Magic:     [8]byte([]byte(shareMagic)),
		Version:   recordsVersion,
		Server:    uint32(h.Server),
		Database:  h.Database,
		M:         uint32(h.Shape.Set.M),
		Order:     uint32(h.Shape.Set.Order),
		MaskOrder: uint32(h.Shape.Set.MaskOrder),
		Hi:        uint32(h.Shape.Set.Hi),
		Stripes:   uint32(h.Shape.Stripes),
		Rounds:    uint32(h.Shape.Rounds),
		Symbol:    int64(h.Shape.Symbol),
		Blocks:    int64(h.Shape.Blocks),
		RowsSum:   rowsSum,
	}
	if h.Shape.Table {
		stored.Version = tableVersion
	}
	page := make([]byte, HeaderBytes)
	_, err := binary.Encode(page, binary.LittleEndian, stored)
	coding.MustFit(err)
	binary.LittleEndian.PutUint32(page[headerSumAt:], checksum(0, page[:headerSumAt]))
	return page
}

// ParseShare checks a whole share file. Its errors are worded to follow the name of the file.
func ParseShare(file []byte) (h Header, err error) {
	defer CatchFault(&err, debug.SetPanicOnFault(true))
	h, rowsSum, err := ParseHeader(file)
	if err != nil {
		return h, err
	}
	size := HeaderBytes + h.Shape.ShareBytes()
	switch {
	case int64(len(file)) < size:
		return h, fmt.Errorf("is truncated: it has %d of %d bytes", len(file), size)
	case int64(len(file)) > size:
		return h, fmt.Errorf("is damaged: it has %d bytes, and should have %d", len(file), size)
	case checksum(0, file[HeaderBytes:]) != rowsSum:
		return h, errors.New("is damaged: its rows do not match their checksum")
	}
	return h, nil
}

// ParseHeader is like ParseShare, but checks only the header.
func ParseHeader(file []byte) (h Header, rowsSum uint32, err error) {
	defer CatchFault(&err, debug.SetPanicOnFault(true))
	if !bytes.HasPrefix([]byte(shareMagic), file[:min(len(file), len(shareMagic))]) {
		return h, 0, errors.New("is not an rmpir share")
	}
	if len(file) < HeaderBytes {
		return h, 0, fmt.Errorf("is truncated: it has %d bytes, and the header alone takes %d", len(file), HeaderBytes)
	}
	if binary.LittleEndian.Uint32(file[headerSumAt:]) != checksum(0, file[:headerSumAt]) {
		return h, 0, errors.New("is damaged: its header does not match its checksum")
	}
	var stored storedHeader
	_, err = binary.Decode(file, binary.LittleEndian, &stored)
	coding.MustFit(err)
	if stored.Version > newestVersion {
		return h, 0, NewerError{int(min(stored.Version, math.MaxInt32)), newestVersion}
	}

	set := schedule.ParameterSet{M: int(stored.M), Order: int(stored.Order), MaskOrder: int(stored.MaskOrder), Hi: int(stored.Hi)}
	errNoServer := errors.New("is damaged: its header names no server of any scheme")
	if !set.Valid() {
		return h, 0, errNoServer
	}
	newShape := layout.NewShape
	if stored.Version == tableVersion {
		newShape = layout.NewTableShape
	}
	h = Header{Database: stored.Database, Server: int(stored.Server)}
	h.Shape, err = newShape(set, stored.Symbol, stored.Blocks)
	if err != nil {
		return h, 0, fmt.Errorf("is damaged: %w", err)
	}
	if stored.Server >= uint32(h.Shape.Servers) {
		return h, 0, errNoServer
	}
	if !bytes.Equal(file[:HeaderBytes], h.marshal(stored.RowsSum)) {
		return h, 0, errors.New("is damaged: its header is inconsistent")
	}
	return h, stored.RowsSum, nil
}

// OpenShare maps a share file, or copies it into huge pages, and verifies its checksums.
// The rows are valid until release is called.
func OpenShare(path string) (h Header, rows []byte, release func() error, err error) {
	file, release, err := MapFile(path)
	if err != nil {
		return Header{}, nil, nil, err
	}
	if resident, releaseResident := makeResident(file); resident != nil {
		release()
		file, release = resident, releaseResident
	}
	h, err = ParseShare(file)
	if err != nil {
		release()
		return Header{}, nil, nil, fmt.Errorf("%q %w", path, err)
	}
	return h, file[HeaderBytes:], release, nil
}
