//go:build unix

package sharedir

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func goldenShare(database string, server int) []byte {
	return must(os.ReadFile(fmt.Sprintf("../../../../testdata/%s/share-%03d.bin", database, server)))
}

var (
	first1, first2 = goldenShare("database-v1", 1), goldenShare("database-v1", 2)
	second3        = goldenShare("table-v2", 3)
)

type fixture struct {
	*testing.T
	*Directory
	dir string
	out strings.Builder

	skipped  atomic.Int64 // the time by which the clock is ahead
	opens    atomic.Int64
	opened   sync.Map     // its keys are the shares that were opened
	openHook func() error // runs before a share is opened
}

func newFixture(t *testing.T) *fixture {
	f := &fixture{T: t, dir: t.TempDir()}
	f.Directory = must(Open(f.dir, pirhttp.NewEditions(pirhttp.HandlerOptions{}), slog.New(slog.NewTextHandler(&f.out, nil))))
	f.now = func() time.Time { return time.Now().Add(time.Duration(f.skipped.Load())) }
	f.open = func(path string) (*pirfast.Share, error) {
		f.opens.Add(1)
		if f.openHook != nil {
			if err := f.openHook(); err != nil {
				return nil, err
			}
		}
		share, err := pirfast.OpenShare(path)
		if err == nil {
			f.opened.Store(share, nil)
		}
		return share, err
	}
	f.skip(time.Hour) // so that no file is tried again only because it is new
	t.Cleanup(f.closeAndCheckForLeaks)
	return f
}

func (f *fixture) closeAndCheckForLeaks() {
	f.Close()
	if f.Failed() {
		return // it may have left a request or a file waiting
	}
	f.reading.Wait()
	f.closing.Wait()
	for key := range f.opened.Range {
		if share := key.(*pirfast.Share); share.Err() == nil {
			f.Errorf("a share of server %d was left open:\n%s", share.Server(), &f.out)
		}
	}
}

func (f *fixture) file(name string) string { return filepath.Join(f.dir, name) }

func (f *fixture) write(name string, content []byte) {
	must(0, os.WriteFile(f.file(name), content, 0o666))
}

func (f *fixture) replace(name string, content []byte) {
	f.write("new", content)
	f.rename("new", name)
}

// sound returns the server numbers of the sound shares.
func (f *fixture) sound() (servers []int) {
	w := httptest.NewRecorder()
	f.editions.ServeHTTP(w, httptest.NewRequest("GET", "/healthz", nil))
	var health struct {
		Shares []struct {
			Server int
			Sound  bool
		}
	}
	json.Unmarshal(w.Body.Bytes(), &health)
	for _, share := range health.Shares {
		if share.Sound {
			servers = append(servers, share.Server)
		}
	}
	slices.Sort(servers)
	return servers
}

// serves checks what is served once everything has settled.
func (f *fixture) serves(want ...int) {
	f.Helper()
	for range 4 {
		f.look()
		f.skip(removalGrace)
	}
	f.closing.Wait()
	f.servesNow(want...)
}

func (f *fixture) servesNow(want ...int) {
	f.Helper()
	if got := f.sound(); !slices.Equal(got, want) {
		f.Fatalf("serving %v, want %v:\n%s", got, want, &f.out)
	}
}

func (f *fixture) logged(times int, text string) {
	f.Helper()
	if strings.Count(f.out.String(), text) != times {
		f.Fatalf("want %q %d times in:\n%s", text, times, &f.out)
	}
}

// servesWithNoGap is serves, and checks too while the files are being opened, which takes long.
func (f *fixture) servesWithNoGap(want ...int) {
	f.Helper()
	proceed := make(chan bool)
	f.openHook = func() error { <-proceed; return nil }
	for range 3 {
		f.Refresh()
		f.skip(removalGrace)
	}
	meanwhile := f.sound()
	close(proceed)
	f.reading.Wait()
	f.openHook = nil
	if !slices.Equal(meanwhile, want) {
		f.Fatalf("serving %v while files are verified, want %v:\n%s", meanwhile, want, &f.out)
	}
	f.servesNow(want...)
	f.serves(want...)
}

func (f *fixture) look() {
	f.Refresh()
	f.reading.Wait()
}

func (f *fixture) skip(d time.Duration)   { f.skipped.Add(int64(d)) }
func (f *fixture) remove(name string)     { must(0, os.Remove(f.file(name))) }
func (f *fixture) rename(from, to string) { must(0, os.Rename(f.file(from), f.file(to))) }

// keepingTime makes a change as cp -p does, and repeats the last step until the file system's clock has moved.
func (f *fixture) keepingTime(name string, change func()) {
	before := must(statVersion(f.file(name)))
	change()
	for {
		must(0, os.Chtimes(f.file(name), before.ModTime(), before.ModTime()))
		if !must(statVersion(f.file(name))).statusTime.Equal(before.statusTime) {
			return
		}
	}
}

// hideStatusTimes imitates a file system that has none.
func (f *fixture) hideStatusTimes() {
	f.stat = func(path string) (version, error) {
		v, err := statVersion(path)
		v.statusTime = time.Time{}
		return v, err
	}
}

// share returns the share that is served as a server's.
func (f *fixture) share(server int) *servedShare {
	f.Helper()
	for _, s := range f.served {
		if s.Server() == server {
			return s
		}
	}
	f.Fatalf("share %d is not served:\n%s", server, &f.out)
	return nil
}

// fail fails a share and leaves its file alone, as a bad disk does.
func (f *fixture) fail(server int) { f.share(server).Close() }

func serving(t *testing.T, name string, content []byte) *fixture {
	f := newFixture(t)
	f.write(name, content)
	f.look()
	return f
}

func withBitFlipped(share []byte) []byte {
	share = slices.Clone(share)
	share[headerBytes] ^= 1
	return share
}

// startRequest sends a request's header, in a synctest bubble. The function that it returns sends the query.
func (f *fixture) startRequest(share *servedShare, query []byte) (finish func() *httptest.ResponseRecorder) {
	body, upload := io.Pipe()
	r := httptest.NewRequest("POST", "/v1/answer", body)
	r.ContentLength = int64(len(query))
	r.Header.Set("Rmpir-Database", share.Database())
	r.Header.Set("Rmpir-Server", fmt.Sprint(share.Server()))
	w := httptest.NewRecorder()
	go f.editions.ServeHTTP(w, r)
	synctest.Wait()
	return func() *httptest.ResponseRecorder {
		upload.Write(query)
		synctest.Wait()
		return w
	}
}

// lookPastTheGrace retires a share that has gone, and does not wait for its requests.
func (f *fixture) lookPastTheGrace() {
	f.look()
	f.skip(removalGrace)
	f.look()
}
