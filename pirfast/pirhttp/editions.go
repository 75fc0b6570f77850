package pirhttp

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"sync"

	"github.com/rmpir/rmpir/pirfast"
)

// Editions is a handler for shares of any number of databases, which may be added and removed while it
// serves. That lets a server offer the old and the new edition of a database during an update. A request's
// database header selects the share, and the request is then answered as [NewHandler] describes. All the
// shares use one queue and one limit on memory. GET /healthz gives 200 while at least one share has not
// failed, and GET /healthz?database=ID only while that database's share is held and has not failed.
// Editions is safe for concurrent use.
//
// The zero value is not usable: it refuses shares and answers 500. Call [NewEditions].
type Editions struct {
	handler *handler
	routes  http.Handler
}

// NewEditions returns a handler with no shares, which answers every query with 409 Conflict.
func NewEditions(options HandlerOptions) *Editions {
	h := newHandler(options)
	return &Editions{handler: h, routes: h.routes()}
}

var errZeroEditions = errors.New("pirhttp: an Editions must be made by NewEditions")

func (e *Editions) isZero() bool { return e == nil || e.handler == nil }

// ServeHTTP implements [http.Handler].
func (e *Editions) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if e.isZero() {
		sendError(w, http.StatusInternalServerError, errZeroEditions.Error())
		return
	}
	e.routes.ServeHTTP(w, r)
}

// Add starts to serve a share. It refuses a share that is closed or has failed. It also refuses one if it
// already serves another server's share of the same database, because one process would then see two
// queries of each retrieval. If the same server's share is added twice, the later copy takes the new
// requests, so a file can be replaced without a gap in service.
func (e *Editions) Add(share *pirfast.Share) error {
	if e.isZero() {
		return errZeroEditions
	}
	if err := checkShare(share); err != nil {
		return err
	}
	return e.handler.shares.add(share)
}

// checkShare returns why a share cannot be served, if it cannot.
func checkShare(share *pirfast.Share) error {
	if share == nil || share.QuerySize() == 0 {
		return errors.New("pirhttp: the share is nil or zero: get one from pirfast.OpenShare or Scheme.Encode")
	}
	return share.Err()
}

// Remove stops sending new requests to a share. The channel is closed once the share's requests in
// progress have finished, and the caller may then close the share.
func (e *Editions) Remove(share *pirfast.Share) (finished <-chan struct{}) {
	if e.isZero() {
		return new(shareList).remove(share)
	}
	return e.handler.shares.remove(share)
}

// A shareList has the shares that take requests, in the order in which they were added.
type shareList struct {
	mu     sync.Mutex
	served []*servedShare
}

type servedShare struct {
	*pirfast.Share
	database    string
	users       sync.WaitGroup
	faultLogged sync.Once // by /healthz
}

func (l *shareList) add(share *pirfast.Share) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	database := share.Database()
	for _, other := range l.served {
		if other.Share == share {
			return nil
		}
		if other.database == database && other.Server() != share.Server() {
			return fmt.Errorf("pirhttp: share %d cannot be served beside share %d of the same database: whoever sees the queries for both may learn what is looked up",
				share.Server(), other.Server())
		}
	}
	l.served = append(l.served, &servedShare{Share: share, database: database})
	return nil
}

func (l *shareList) remove(share *pirfast.Share) <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	finished := make(chan struct{})
	i := slices.IndexFunc(l.served, func(s *servedShare) bool { return s.Share == share })
	if i < 0 {
		close(finished)
		return finished
	}
	leaving := l.served[i]
	l.served = slices.Delete(l.served, i, i+1)
	go func() {
		leaving.users.Wait()
		close(finished)
	}()
	return finished
}

// borrow returns a database's share, or nil. The caller must call its users.Done.
func (l *shareList) borrow(database string) *servedShare {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, share := range slices.Backward(l.served) {
		if share.database == database {
			share.users.Add(1)
			return share
		}
	}
	return nil
}

// current returns the shares that take new requests: of each database's, the one that was added last.
func (l *shareList) current() []*servedShare {
	var current []*servedShare
	for _, share := range l.all() {
		current = slices.DeleteFunc(current, func(earlier *servedShare) bool { return earlier.database == share.database })
		current = append(current, share)
	}
	return current
}

func (l *shareList) all() []*servedShare {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.served)
}
