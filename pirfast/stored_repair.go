package pirfast

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/rmfast"
)

// Rebuilt describes a share that [Repair] wrote.
type Rebuilt struct {
	Server int
	Path   string
	Cause  string // what was wrong, such as "is missing"
}

// Repair checks the database in dir against its manifest, and rebuilds every
// share that is missing, damaged, misnamed or another database's, byte for byte.
// It knows a share by its header, whatever its file in dir is called. If the
// shares do not suffice it returns [ErrTooManyFaults]. Unless it can rebuild them
// all, it changes nothing, and an interruption loses no share. A file that it
// replaces keeps its mode, and a link is followed.
func Repair(ctx context.Context, dir string) ([]Rebuilt, error) {
	return repair(ctx, dir, (*atomicfile.Replacement).Commit)
}

// repair takes the step that changes dir as a parameter, so that tests can interrupt it.
func repair(ctx context.Context, dir string, commit func(*atomicfile.Replacement) error) ([]Rebuilt, error) {
	m, err := OpenManifest(filepath.Join(dir, manifestName))
	if err != nil {
		return nil, err
	}
	r := &repairer{survey: survey{dir: dir, manifest: m}, storage: reedMuller(m.shape.Order, m.shape.M), commit: commit}
	defer r.unmapAll()
	rebuilt, err := r.run(ctx)
	if errors.Is(err, ErrTooManyFaults) && r.unread != nil {
		err = fmt.Errorf("%w; more may be in what could not be read: %w", err, r.unread)
	}
	if err != nil {
		return rebuilt, fmt.Errorf("pirfast: cannot repair %q: %w", dir, err)
	}
	return rebuilt, nil
}

type repairer struct {
	survey
	storage *rmfast.Code
	commit  func(*atomicfile.Replacement) error
	points  *pointMap
	stripe  []byte
	zeros   []byte   // the row of a point that has no server
	choices []choice // what verify tries, in order
}

// A choice has, for each server, the file to read its rows from, or nil.
type choice []*foundFile

func (r *repairer) run(ctx context.Context) (rebuilt []Rebuilt, err error) {
	defer catchFault(&err, debug.SetPanicOnFault(true))
	if err := r.inspectAll(); err != nil {
		return nil, err
	}
	shape := r.manifest.shape
	if knownZeros := shape.Servers() - shape.Shares(); r.serversFound()+knownZeros < shape.Dimension() {
		return nil, r.tooFew()
	}
	r.stripe = make([]byte, shape.Dimension()*shape.Symbol)
	r.points = newPointMap(shape)
	r.zeros = make([]byte, shape.Symbol)
	r.listChoices()

	// First every part is checked, which may expose more shares. Then they are written.
	// A part is the fewest rows that the manifest can check: a block, or a table's stripe.
	sources := make([]choice, shape.Rows()/shape.Stripes())
	for part := range sources {
		sources[part], err = r.verify(ctx, part)
		if err != nil {
			return nil, err
		}
	}
	if len(r.badServers()) == 0 {
		return nil, nil
	}
	return r.rewrite(ctx, sources)
}

// listChoices puts the sound files first, and then adds the damaged ones, since
// most of their rows may be right. Where a share has several copies, each gets a turn.
func (r *repairer) listChoices() {
	turns := 0
	for _, copies := range r.copies {
		slices.SortStableFunc(copies, func(a, b *foundFile) int { return a.doubt() - b.doubt() })
		turns = max(turns, len(copies))
	}
	r.choices = nil
	for turn := range turns {
		sound := make(choice, len(r.copies))
		all := make(choice, len(r.copies))
		for p, copies := range r.copies {
			if len(copies) == 0 {
				continue
			}
			all[p] = copies[min(turn, len(copies)-1)]
			if all[p].damage == "" {
				sound[p] = all[p]
			}
		}
		r.choices = append(r.choices, sound, all)
	}
}

// verify returns files whose rows give the part.
func (r *repairer) verify(ctx context.Context, part int) (choice, error) {
	for _, from := range r.choices {
		wrong, err := r.decode(ctx, part, from, nil)
		if errors.Is(err, ErrTooManyFaults) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if r.markContradicted(part, from, wrong) {
			r.listChoices()
		}
		return from, nil
	}
	return nil, r.tooFew()
}

// markContradicted marks the files that a decoded part shows to be wrong, and
// reports whether any had seemed sound. A copy that was not read stays sound
// only if it equals one that was read and is right.
func (r *repairer) markContradicted(part int, from choice, wrong []int) (marked bool) {
	size := r.manifest.shape.Stripes() * r.manifest.shape.Symbol
	rowsIn := func(f *foundFile) []byte { return f.rows[part*size:][:size] }
	for p, read := range from {
		if read == nil {
			continue
		}
		readIsRight := !slices.Contains(wrong, p)
		for _, f := range r.copies[p] {
			if f.damage != "" {
				continue
			}
			sameAsRead := f == read || bytes.Equal(rowsIn(f), rowsIn(read))
			if !readIsRight || !sameAsRead {
				f.damage = "has rows that the other shares and the manifest contradict"
				marked = true
			}
		}
	}
	return marked
}

// decode checks a part against the manifest, and writes its rows to out unless that is nil.
func (r *repairer) decode(ctx context.Context, part int, from choice, out *stripeWriter) (wrong []int, err error) {
	shape := r.manifest.shape
	hash := sha256.New()
	symbols := cut(r.stripe, shape.Symbol)
	shards := make([][]byte, shape.Shares())
	for row := part * shape.Stripes(); row < (part+1)*shape.Stripes(); row++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		for p, f := range from {
			if f != nil {
				shards[p] = f.rows[row*shape.Symbol:][:shape.Symbol]
			}
		}
		corrupt, err := r.storage.DecodeShards(symbols, r.points.spread(shards, r.zeros))
		corrupt, ok := r.points.servers(corrupt)
		if err != nil || !ok {
			return nil, r.tooFew()
		}
		wrong = append(wrong, corrupt...)
		if !shape.Table {
			hash.Write(r.stripe)
		}
		if out != nil {
			if err := out.writeStripe(symbols); err != nil {
				return nil, err
			}
		}
	}
	var matches bool
	if shape.Table {
		matches = r.tableStripeMatches(part, symbols)
	} else {
		matches = digest(hash.Sum(nil)) == r.manifest.blocks[part].hash
	}
	if !matches {
		return nil, r.tooFew()
	}
	return wrong, nil
}

// tableStripeMatches checks the symbols of degree r. The zeros at the points
// without a server have already made the lower ones zero.
func (r *repairer) tableStripeMatches(stripe int, symbols [][]byte) bool {
	count := r.manifest.shape.BlocksInStripe()
	for i, content := range symbols[len(symbols)-count:] {
		if !r.manifest.matches(stripe*count+i, content) {
			return false
		}
	}
	return true
}

// tooFewError is ErrTooManyFaults in words that suit stored shares.
type tooFewError string

func (e tooFewError) Error() string        { return string(e) }
func (e tooFewError) Is(target error) bool { return target == ErrTooManyFaults }

func (r *repairer) tooFew() error {
	var unusable []int
	for _, p := range r.badServers() {
		if r.soundCopy(p) == nil {
			unusable = append(unusable, p)
		}
	}
	if len(unusable) == 0 {
		return tooFewError("the shares do not give the blocks that the manifest describes")
	}
	first := unusable[0]
	return tooFewError(fmt.Sprintf("%d of %d shares are unusable (%s %s), and the rest do not give the data",
		len(unusable), r.manifest.Servers(), shareName(first), r.fault(first)))
}
