package signed

import (
	"errors"
	"fmt"
	"time"
)

const (
	// MaxValidity limits how long a signing lasts, and so how long an old manifest can be replayed.
	MaxValidity = 366 * 24 * time.Hour
	// ClockTolerance is how far a client's clock may be behind the publisher's.
	ClockTolerance = 5 * time.Minute
)

// ErrExpired is pirhttp.ErrExpired.
var ErrExpired = errors.New("the signed manifest has expired")

// A Period is the time for which a publisher vouches for a manifest. Its times have no monotonic reading, so
// they are compared by the wall clock, which goes on while a machine sleeps.
type Period struct{ Signed, Expires time.Time }

// CheckValidity refuses a length of time for which Sign would not sign.
func CheckValidity(valid time.Duration) error {
	if valid <= 0 || valid > MaxValidity {
		return fmt.Errorf("the validity must be positive and at most %.0fh (366 days), not %v", MaxValidity.Hours(), valid)
	}
	return nil
}

// Check returns an error unless the manifest may be used at the given time.
func (p Period) Check(now time.Time) error {
	if p.Signed.After(now.Add(ClockTolerance)) {
		return fmt.Errorf("the manifest was signed in the future, at %s, and it is now %s: this machine's clock is behind, or the publisher's is ahead, by more than the %.0f minutes allowed",
			Format(p.Signed), Format(now), ClockTolerance.Minutes())
	}
	if !now.Before(p.Expires) {
		return fmt.Errorf("%w: it was valid until %s, and this machine's clock says %s", ErrExpired, Format(p.Expires), Format(now))
	}
	return nil
}

// Format returns a time as messages show it.
func Format(t time.Time) string { return t.UTC().Format(time.RFC3339) }
