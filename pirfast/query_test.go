package pirfast

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

// A shortcut for absent keys would make a list of them quicker to prepare.
func TestAnAbsentKeyIsLocatedLikeAnyOther(t *testing.T) {
	records := slices.Repeat([][]byte{bytes.Repeat([]byte("x"), 1000)}, 200)
	d := deploy(t, Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}, records)
	lastBlock := d.manifest.stored.Shape.Blocks - 1
	if lastBlock == 0 {
		t.Fatal("the test needs several blocks")
	}
	for key, block := range map[string]int{"-1": 0, "x": 0, "200": lastBlock, "99999999999999999999": lastBlock} {
		r, answers := d.askKey(key)
		if _, _, err := r.Decode(answers); r.block != block || !errors.Is(err, ErrNotFound) {
			t.Errorf("%q asked for block %d, want %d, and gave %v", key, r.block, block, err)
		}
	}
}
