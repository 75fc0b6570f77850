package checkup

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// The names give the number of points and the distance of the answers' code.
var (
	twoD1     = pirfast.Params{Colluding: 1}
	fourD1    = pirfast.Params{Order: 1, Colluding: 1}
	fourD2    = pirfast.Params{Colluding: 1, Unresponsive: 1}
	eightD2   = pirfast.Params{Colluding: 3, Unresponsive: 1}
	sixteenD2 = pirfast.Params{Order: 2, Colluding: 1, Unresponsive: 1}
	sixteenD4 = pirfast.Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}
)

// A fleet is a database's servers on loopback. A test may replace any server's handler.
type fleet struct {
	t        *testing.T
	dir      string
	manifest *pirfast.Manifest
	shape    layout.Shape
	urls     []string
	handlers []atomic.Pointer[http.Handler]
}

func newFleet(t *testing.T, params pirfast.Params, table bool) *fleet {
	f := &fleet{t: t, dir: t.TempDir()}
	scheme := must(pirfast.NewScheme(params))
	var items [][]byte
	for i := range 3000 {
		items = append(items, fmt.Append(nil, "item ", i))
	}
	if table {
		f.manifest = must(scheme.EncodeTable(t.Context(), f.dir, pirfast.Table{Walk: func(visit func(key, value []byte) error) error {
			for _, item := range items {
				must(0, visit(item, item))
			}
			return nil
		}}))
	} else {
		m, shares, err := scheme.Encode(items)
		f.manifest = must(m, err)
		must(0, pirfast.Save(f.dir, m, shares))
	}
	f.shape = layout.ShapeOf(f.manifest)
	f.handlers = make([]atomic.Pointer[http.Handler], f.shape.Servers)
	for p := range f.handlers {
		f.set(p, f.honest(p))
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			(*f.handlers[p].Load()).ServeHTTP(w, r)
		}))
		t.Cleanup(server.Close)
		f.urls = append(f.urls, server.URL)
	}
	return f
}

func (f *fleet) set(p int, h http.Handler) { f.handlers[p].Store(&h) }

func (f *fleet) path(p int) string { return filepath.Join(f.dir, fmt.Sprintf("share-%03d.bin", p)) }

func (f *fleet) serve(path string) http.Handler {
	share := must(pirfast.OpenShare(path))
	f.t.Cleanup(func() { share.Close() })
	return pirhttp.NewHandler(share, pirhttp.HandlerOptions{})
}

func (f *fleet) honest(p int) http.Handler { return f.serve(f.path(p)) }

// damaged serves a copy of a share with one bit flipped, and with checksums that hide it.
func (f *fleet) damaged(p, row, bit int) http.Handler {
	const headerBytes, rowsSumAt, headerSumAt = 4096, 88, 4092 // from docs/formats.md
	file := must(os.ReadFile(f.path(p)))
	file[headerBytes+row*f.shape.Symbol+bit/8] ^= 1 << (bit % 8)
	table := crc32.MakeTable(crc32.Castagnoli)
	binary.LittleEndian.PutUint32(file[rowsSumAt:], crc32.Checksum(file[headerBytes:], table))
	binary.LittleEndian.PutUint32(file[headerSumAt:], crc32.Checksum(file[:headerSumAt], table))
	path := filepath.Join(f.t.TempDir(), "share")
	must(0, os.WriteFile(path, file, 0o666))
	return f.serve(path)
}

// counting counts the queries that select a row in any round.
func (f *fleet) counting(row int, selected *atomic.Int32, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query := must(io.ReadAll(r.Body))
		for at := row / 8; at < len(query); at += len(query) / f.shape.Rounds {
			if query[at]>>(row%8)&1 == 1 {
				selected.Add(1)
				break
			}
		}
		r.Body = io.NopCloser(bytes.NewReader(query))
		next.ServeHTTP(w, r)
	})
}

func refusing(status int) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		w.WriteHeader(status)
	})
}

var (
	down    = refusing(http.StatusServiceUnavailable)
	hanging = http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
)

// firstly uses one handler for some requests, and another for the rest.
func firstly(count int32, first, rest http.Handler) http.Handler {
	var seen atomic.Int32
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if seen.Add(1) <= count {
			first.ServeHTTP(w, r)
		} else {
			rest.ServeHTTP(w, r)
		}
	})
}

// client has so long a grace that no busy machine makes a server late.
func (f *fleet) client() *pirhttp.Client {
	return must(pirhttp.NewClient(f.manifest, f.urls, pirhttp.ClientOptions{Grace: time.Hour}))
}

func (f *fleet) check() Result { return must(Run(f.t.Context(), f.client(), f.manifest, time.Hour)) }

// lookUps makes a number of lookups, one after another.
func (f *fleet) lookUps(count int) *tally {
	c := checker{client: f.client(), timeout: time.Hour, tally: newTally(f.shape)}
	for key := range randomKeys(f.manifest, count) {
		must(0, c.lookUp(f.t.Context(), key))
	}
	return c.tally
}

// letters has a letter for each server's status.
func letters(r Result) string {
	letterOf := map[Status]string{OK: ".", Lying: "L", Silent: "S", OtherEdition: "E", WrongOrder: "W", Unverified: "?"}
	var all strings.Builder
	for _, server := range r.Servers {
		all.WriteString(letterOf[server.Status])
	}
	return all.String()
}
