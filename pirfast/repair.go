package pirfast

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/rmpir/rmpir/rmfast"
)

// Rebuilt describes a share that [Repair] wrote.
type Rebuilt struct {
	Server int
	Path   string
	Cause  string // what was wrong, such as "is missing"
}

// Repair checks the database in dir against its manifest, and rebuilds every
// share that is missing, damaged or another database's, byte for byte. If the
// rest do not suffice it returns [ErrTooManyFaults]. Unless it can rebuild them
// all, it changes nothing.
func Repair(ctx context.Context, dir string) ([]Rebuilt, error) {
	m, err := OpenManifest(filepath.Join(dir, manifestName))
	if err != nil {
		return nil, err
	}
	r := &repairer{dir: dir, manifest: m, storage: reedMuller(m.shape.Order, m.shape.M), bad: map[int]string{}, rows: map[int][]byte{}}
	defer r.unmapAll()
	rebuilt, err := r.run(ctx)
	if err != nil {
		return rebuilt, fmt.Errorf("pirfast: cannot repair %q: %w", dir, err)
	}
	return rebuilt, nil
}

type repairer struct {
	dir      string
	manifest *Manifest
	storage  *rmfast.Code
	bad      map[int]string // by server, what is wrong
	rows     map[int][]byte // of the shares that may be of use, even damaged ones
	unmaps   []func() error
	stripe   []byte
}

func (r *repairer) unmapAll() {
	for _, unmap := range r.unmaps {
		unmap()
	}
	r.unmaps = nil
}

func (r *repairer) run(ctx context.Context) (rebuilt []Rebuilt, err error) {
	defer catchFault(&err, debug.SetPanicOnFault(true))
	shape := r.manifest.shape
	for p := range shape.Servers() {
		if err := r.inspect(p); err != nil {
			return nil, err
		}
	}
	if len(r.rows) < shape.Dimension() {
		return nil, r.tooFew()
	}
	r.stripe = make([]byte, shape.Dimension()*shape.Symbol)

	// First every block is checked, which may expose more shares. Then they are written.
	sources := make([][]int, shape.Blocks)
	for block := range sources {
		if sources[block], err = r.verify(ctx, block); err != nil {
			return nil, err
		}
	}
	servers := slices.Sorted(maps.Keys(r.bad))
	if len(servers) == 0 {
		return nil, nil
	}
	area, err := stage(r.dir, shape, servers)
	if err != nil {
		return nil, err
	}
	defer area.discard()
	for block, from := range sources {
		if _, err := r.decode(ctx, block, from, area); err != nil {
			return nil, err
		}
	}
	names, err := area.finishShares(r.manifest)
	if err != nil {
		return nil, err
	}
	r.unmapAll() // Windows cannot replace a mapped file
	moved, err := area.move(names)
	for _, p := range servers[:moved] {
		rebuilt = append(rebuilt, Rebuilt{p, filepath.Join(r.dir, shareName(p)), r.bad[p]})
	}
	return rebuilt, err
}

// inspect returns an error only for a file that must not be replaced.
func (r *repairer) inspect(p int) error {
	m, path := r.manifest, filepath.Join(r.dir, shareName(p))
	file, unmap, err := mapFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		r.bad[p] = "is missing"
		return nil
	} else if err != nil {
		return err
	}
	r.unmaps = append(r.unmaps, unmap)
	switch h, err := parseShare(file); {
	case errors.As(err, new(newerError)):
		return fmt.Errorf("%q %w", path, err)
	case err != nil:
		r.bad[p] = err.Error()
	case h.database != m.id || h.shape != m.shape:
		r.bad[p] = "belongs to another database"
		return nil
	case h.server != p:
		r.bad[p] = fmt.Sprintf("is the share of server %d", h.server)
		return nil
	}
	if int64(len(file)) == headerBytes+m.shape.ShareBytes() {
		r.rows[p] = file[headerBytes:]
	}
	return nil
}

// verify returns servers whose rows give the block. It tries the sound shares,
// and then the damaged ones too, since most of their rows may be right.
func (r *repairer) verify(ctx context.Context, block int) ([]int, error) {
	all := slices.Sorted(maps.Keys(r.rows))
	sound := slices.DeleteFunc(slices.Clone(all), func(p int) bool { return r.bad[p] != "" })
	for _, from := range [][]int{sound, all} {
		wrong, err := r.decode(ctx, block, from, nil)
		if errors.Is(err, ErrTooManyFaults) {
			continue
		}
		for _, p := range wrong {
			if r.bad[p] == "" {
				r.bad[p] = "has rows that the other shares and the manifest contradict"
			}
		}
		return from, err
	}
	return nil, r.tooFew()
}

// decode checks a block against the manifest, and writes its rows to area unless that is nil.
func (r *repairer) decode(ctx context.Context, block int, from []int, area *staging) (wrong []int, err error) {
	shape, hash := r.manifest.shape, sha256.New()
	symbols, shards := cut(r.stripe, shape.Symbol), make([][]byte, shape.Servers())
	for row := block * shape.Stripes(); row < (block+1)*shape.Stripes(); row++ {
		if err := context.Cause(ctx); err != nil {
			return nil, err
		}
		for _, p := range from {
			shards[p] = r.rows[p][row*shape.Symbol:][:shape.Symbol]
		}
		corrupt, err := r.storage.DecodeShards(symbols, shards)
		if err != nil {
			return nil, r.tooFew()
		}
		wrong = append(wrong, corrupt...)
		if hash.Write(r.stripe); area != nil {
			if err := area.writeStripe(symbols); err != nil {
				return nil, err
			}
		}
	}
	if digest(hash.Sum(nil)) != r.manifest.blocks[block].hash {
		return nil, r.tooFew()
	}
	return wrong, nil
}

// tooFewError is ErrTooManyFaults in words that suit stored shares.
type tooFewError string

func (e tooFewError) Error() string        { return string(e) }
func (e tooFewError) Is(target error) bool { return target == ErrTooManyFaults }

func (r *repairer) tooFew() error {
	if len(r.bad) == 0 {
		return tooFewError("the shares do not give the blocks that the manifest describes")
	}
	first := slices.Min(slices.Collect(maps.Keys(r.bad)))
	return tooFewError(fmt.Sprintf("%d of %d shares are unusable (%s %s), and the rest do not give the data",
		len(r.bad), r.manifest.params.Servers, shareName(first), r.bad[first]))
}
