// Package probe lets rmpir check watch each server's part in a lookup, without adding to pirhttp's API.
package probe

import (
	"context"
	"time"
)

// A Reply is how one server dealt with one request.
type Reply struct {
	Server  int
	Latency time.Duration // from before connecting to the reply's last byte

	WrongLength bool  // it answered, but with too many bytes or too few
	Err         error // why there was no answer, or nil
	Status      int   // the HTTP status, if that is what Err reports
	Late        bool  // Err says that the client stopped waiting
}

// An Observer is told of each reply before the lookup returns, on a goroutine for each server.
//
// An observed lookup sends the same requests as any other, but it verifies the answers more fully. For
// that it treats a missing answer as a lie, so its report lists the silent servers among the lying ones.
type Observer func(Reply)

type observerKey struct{}

// WithObserver returns a context for one lookup, on a client that does not merge calls.
func WithObserver(ctx context.Context, observe Observer) context.Context {
	return context.WithValue(ctx, observerKey{}, observe)
}

// ObserverFrom returns what [WithObserver] put in ctx, or else nil.
func ObserverFrom(ctx context.Context) Observer {
	observe, _ := ctx.Value(observerKey{}).(Observer)
	return observe
}
