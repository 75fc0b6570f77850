package repair

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

	"github.com/rmpir/rmpir/internal/files/atomicfile"
	"github.com/rmpir/rmpir/pirfast/internal/store"
)

// rewrite writes every bad share under a hidden name, and then puts each in its place.
func (r *repairer) rewrite(ctx context.Context, sources []choice) (_ []Rebuilt, err error) {
	if err := r.checkPlacesDiffer(); err != nil {
		return nil, err
	}
	shape := r.manifest.Shape
	out := store.NewStripeWriter(shape)
	replacements := make([]*atomicfile.Replacement, shape.Servers)
	for _, p := range r.badServers() {
		var model fs.FileInfo // a share that moves to an empty place keeps its permissions
		if len(r.copies[p]) > 0 {
			model = r.copies[p][0].info
		}
		replacements[p], err = atomicfile.Replace(r.path(store.ShareName(p)), model)
		if err != nil {
			return nil, fmt.Errorf("writing %s: %w", store.ShareName(p), err)
		}
		defer replacements[p].Discard(&err)
		out.SetFile(p, replacements[p].File)
	}
	for part, from := range sources {
		if _, err := r.decode(ctx, part, from, out); err != nil {
			return nil, err
		}
	}
	if err := out.WriteHeaders(r.manifest); err != nil {
		return nil, err
	}
	for _, p := range r.badServers() {
		if err := replacements[p].Finish(); err != nil {
			return nil, err
		}
	}
	r.unmapAll() // Windows cannot replace a mapped file
	return r.install(replacements)
}

// checkPlacesDiffer refuses links by which writing one share would overwrite another, or the manifest.
func (r *repairer) checkPlacesDiffer() error {
	targets := map[string]string{}
	names := []string{store.ManifestName}
	for _, f := range r.places {
		names = append(names, f.name)
	}
	for _, name := range names {
		target, err := atomicfile.Resolve(r.path(name))
		if err != nil {
			return fmt.Errorf("following %s: %w", name, err)
		}
		if other, taken := targets[target]; taken {
			return fmt.Errorf("%s and %s both lead to %q: remove the link that is wrong", other, name, target)
		}
		targets[target] = name
	}
	return nil
}

// install moves the finished replacements into place. If it is interrupted at any point, every
// share that was in the directory is still there under some name.
func (r *repairer) install(replacements []*atomicfile.Replacement) (rebuilt []Rebuilt, err error) {
	order, atRisk := r.safeOrder()
	var spares []string
	defer func() {
		if err == nil || len(rebuilt) == 0 {
			for _, spare := range spares {
				atomicfile.CleanUp(spare, &err)
			}
		}
		slices.SortFunc(rebuilt, func(a, b Rebuilt) int { return a.Server - b.Server })
	}()
	for _, f := range atRisk {
		spare := r.path(fmt.Sprintf("share-%03d.spare-%s.bin", f.server, rand.Text()[:8]))
		spares = append(spares, spare) // before copying, since a failed copy may leave a file
		if err := copyFile(spare, r.path(f.name), f.info); err != nil {
			return nil, fmt.Errorf("copying %s: %w", f.name, err)
		}
	}

	for _, p := range order {
		err := r.commit(replacements[p])
		if err == nil || errors.Is(err, atomicfile.ErrNotDurable) {
			rebuilt = append(rebuilt, Rebuilt{p, r.path(store.ShareName(p)), r.cause(p)})
		}
		if err != nil {
			return rebuilt, fmt.Errorf("replacing %s: %w", store.ShareName(p), err)
		}
		if from := r.soundCopy(p); from != nil && from.stray && store.LooksLikeShare(from.name) {
			if err := os.Remove(r.path(from.name)); err != nil { // the share has moved, so this is only a copy
				rebuilt[len(rebuilt)-1].Cause += fmt.Sprintf(", which could not be removed (%v)", errors.Unwrap(err))
			}
		}
	}
	return rebuilt, nil
}

// cause says why a server's share is rebuilt.
func (r *repairer) cause(p int) string {
	if from := r.soundCopy(p); from != nil {
		return fmt.Sprintf("%s, and its own share was found in %q", r.problem(p), from.name)
	}
	return r.problem(p)
}

// safeOrder orders the bad places so that each is overwritten only after the share that it
// holds has been written to its proper place. A cycle of misplaced shares has no such order,
// so one of its files is at risk and needs a spare copy.
//
//	place   0  1  2     3  4
//	holds   1  2  none  4  3
//	order   2, 1, 0,    4, 3     the file in place 4 is at risk
func (r *repairer) safeOrder() (order []int, atRisk []*foundFile) {
	begun := make([]bool, len(r.places))
	var visit func(p int)
	visit = func(p int) {
		if begun[p] {
			return
		}
		begun[p] = true
		f := r.places[p]
		if f.rows != nil && f.server != p && r.problem(f.server) != "" {
			visit(f.server)
			if !slices.Contains(order, f.server) {
				atRisk = append(atRisk, f)
			}
		}
		order = append(order, p)
	}
	for _, p := range r.badServers() {
		visit(p)
	}
	return order, atRisk
}

func copyFile(to, from string, model fs.FileInfo) (err error) {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	replacement, err := atomicfile.Replace(to, model)
	if err != nil {
		return err
	}
	defer replacement.Discard(&err)
	if _, err := io.Copy(replacement.File, source); err != nil {
		return err
	}
	if err := replacement.Finish(); err != nil {
		return err
	}
	return replacement.Commit()
}
