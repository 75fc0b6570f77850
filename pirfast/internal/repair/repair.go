// Package repair rebuilds the missing and damaged shares in a database's directory.
//
// It works in three steps. It surveys the files, to learn which share each one holds.
// It decodes all the data and compares it with the manifest, which can reveal more damage.
// Only then does it write the bad shares again, and move them into place.
package repair

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/store"
	"github.com/rmpir/rmpir/rmfast"
)

// ErrTooFewShares means that the usable shares do not give the data that the manifest describes.
var ErrTooFewShares = errors.New("too few shares are usable")

// Rebuilt has the fields of pirfast.Rebuilt, which documents them.
type Rebuilt struct {
	Server int
	Path   string
	Cause  string
}

// Run repairs the database in dir, as pirfast.Repair describes. commit moves a finished
// share into place. It is a parameter so that tests can interrupt a repair.
func Run(ctx context.Context, dir string, commit func(*atomicfile.Replacement) error) ([]Rebuilt, error) {
	m, err := store.ReadManifest(filepath.Join(dir, store.ManifestName))
	if err != nil {
		return nil, err
	}
	r := &repairer{
		survey:  survey{dir: dir, manifest: m},
		storage: coding.ReedMuller(m.Shape.Set.Order, m.Shape.Set.M),
		checker: m.Index.NewChecker(m.Shape),
		commit:  commit,
	}
	defer r.unmapAll()
	rebuilt, err := r.run(ctx)
	if errors.Is(err, ErrTooFewShares) && r.unread != nil {
		err = fmt.Errorf("%w; a file that could not be read may hold another share: %w", err, r.unread)
	}
	if err != nil {
		return rebuilt, fmt.Errorf("cannot repair %q: %w", dir, err)
	}
	return rebuilt, nil
}

type repairer struct {
	survey
	storage *rmfast.Code
	checker store.Checker
	commit  func(*atomicfile.Replacement) error
	points  *coding.PointMap
	stripe  []byte
	zeros   []byte   // the row of a point that has no server
	choices []choice // what verify tries, in order
}

// A choice has, for each server, the file to read its rows from, or nil.
type choice []*foundFile

func (r *repairer) run(ctx context.Context) (rebuilt []Rebuilt, err error) {
	defer store.CatchFault(&err, debug.SetPanicOnFault(true))
	if err := r.inspectAll(); err != nil {
		return nil, err
	}
	shape := r.manifest.Shape
	if knownZeros := shape.Points - shape.Servers; r.serversFound()+knownZeros < shape.Set.Dimension() {
		return nil, r.tooFew()
	}
	r.stripe = make([]byte, shape.Set.Dimension()*shape.Symbol)
	r.points = coding.NewPointMap(shape)
	r.zeros = make([]byte, shape.Symbol)
	r.listChoices()

	// Check every part before writing anything, because that may reveal more damaged shares.
	// [store.Checker] says what a part is.
	sources := make([]choice, shape.Rows/shape.Stripes)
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

// listChoices lists the sets of files to decode from. It tries the undamaged files first, and
// then includes the damaged ones, since most of their rows may be right. If a share has
// several copies, each copy is tried in turn.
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

// verify returns the first choice of files from which the part decodes correctly.
func (r *repairer) verify(ctx context.Context, part int) (choice, error) {
	for _, from := range r.choices {
		wrong, err := r.decode(ctx, part, from, nil)
		if errors.Is(err, ErrTooFewShares) {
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

// markContradicted marks as damaged the files that disagree with a decoded part, and reports
// whether it marked any. A copy that was not used for decoding counts as undamaged only if it
// equals a correct copy that was.
func (r *repairer) markContradicted(part int, from choice, wrong []int) (marked bool) {
	size := r.manifest.Shape.Stripes * r.manifest.Shape.Symbol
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
func (r *repairer) decode(ctx context.Context, part int, from choice, out *store.StripeWriter) (wrong []int, err error) {
	shape := r.manifest.Shape
	r.checker.Reset()
	symbols := coding.Cut(r.stripe, shape.Symbol)
	shards := make([][]byte, shape.Servers)
	for row := part * shape.Stripes; row < (part+1)*shape.Stripes; row++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		for p, f := range from {
			if f != nil {
				shards[p] = f.rows[row*shape.Symbol:][:shape.Symbol]
			}
		}
		corrupt, err := r.storage.DecodeShards(symbols, r.points.Spread(shards, r.zeros))
		corrupt, ok := r.points.Servers(corrupt)
		if err != nil || !ok {
			return nil, r.tooFew()
		}
		wrong = append(wrong, corrupt...)
		r.checker.Add(r.stripe)
		if out != nil {
			if err := out.WriteStripe(symbols); err != nil {
				return nil, err
			}
		}
	}
	if !r.checker.Matches(part) {
		return nil, r.tooFew()
	}
	return wrong, nil
}

// A tooFewError is an ErrTooFewShares with a more specific message.
type tooFewError string

func (e tooFewError) Error() string        { return string(e) }
func (e tooFewError) Is(target error) bool { return target == ErrTooFewShares }

func (r *repairer) tooFew() error {
	var unusable []int
	for _, p := range r.badServers() {
		if r.soundCopy(p) == nil {
			unusable = append(unusable, p)
		}
	}
	if len(unusable) == 0 {
		return tooFewError("the shares decode to blocks that do not match the manifest")
	}
	first := unusable[0]
	return tooFewError(fmt.Sprintf("%d of %d shares are unusable (%s %s), and the data cannot be recovered from the rest",
		len(unusable), r.manifest.Shape.Servers, store.ShareName(first), r.problem(first)))
}
