package pirfast

import (
	"context"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/pirfast/internal/repair"
)

// Rebuilt describes a share that [Repair] wrote.
type Rebuilt struct {
	Server int
	Path   string
	Cause  string // what was wrong, such as "is missing"
}

// Repair checks the database in dir against its manifest, and rebuilds, byte for byte, every
// share that is missing, damaged, misnamed or from another database. It identifies a share by
// its header, whatever the file is called. If too few shares are usable, it returns
// [ErrTooManyFaults]. It changes nothing unless it can rebuild all the shares, and an
// interruption loses none of them. It follows symbolic links, and a file that it replaces
// keeps its permissions.
func Repair(ctx context.Context, dir string) ([]Rebuilt, error) {
	written, err := repair.Run(ctx, dir, (*atomicfile.Replacement).Commit)
	var rebuilt []Rebuilt
	for _, share := range written {
		rebuilt = append(rebuilt, Rebuilt(share))
	}
	if errors.Is(err, repair.ErrTooFewShares) {
		err = tooFewSharesError{err}
	}
	if err != nil {
		return rebuilt, fmt.Errorf("pirfast: %w", err)
	}
	return rebuilt, nil
}

// A tooFewSharesError is an [ErrTooManyFaults] whose message speaks of shares, not servers.
type tooFewSharesError struct{ err error }

func (e tooFewSharesError) Error() string        { return e.err.Error() }
func (e tooFewSharesError) Is(target error) bool { return target == ErrTooManyFaults }
func (e tooFewSharesError) Unwrap() error        { return e.err }
