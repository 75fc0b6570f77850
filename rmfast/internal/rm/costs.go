package rm

import "github.com/rmpir/rmpir/internal/backend"

// Costs are rough times of single calls, in nanoseconds on a Zen 5. A caller that has another
// way to do the work compares them with its own. They never affect a result.
type Costs struct {
	Encode float32
	Near   float32 // to decode a clean word
	Far    float32 // to decode a word with two errors, which is the cheapest of those that are not near
}

// Costs estimates them for the back end in use.
func (c *Code) Costs() (t Costs) {
	fields, words, k := float32(len(c.fields)), float32(c.Words), float32(c.K)
	byHalves := 100 + 9*words + 60*float32(c.R)
	switch {
	case c.tiny != nil:
		return Costs{3, 4.5, 4.5}
	case c.InRegisters():
		t = Costs{Encode: 4 + 0.35*fields, Near: 5 + 0.6*fields}
		t.Far = t.Near + k*0.85
		if backend.Active() == backend.AVX512 {
			t.Far = t.Near + k*0.4
		}
	case c.IsShort():
		t = Costs{Encode: 5 + 0.03*k*words, Near: 20 + 2*fields + 7*words}
		if c.R == 1 {
			t.Near = 12 + 6*words
		}
		t.Far = t.Near + 2*(k-1-float32(c.M))
	case c.hasGroups():
		t = Costs{20 + 0.45*fields + 0.75*words, 28 + 0.5*fields + 0.8*words, byHalves}
	default:
		t = Costs{25 + 3.6*fields + 2*words, 20 + 2*fields + 7*words, 2 * byHalves}
	}
	if c.R == 0 && !c.InRegisters() {
		t.Near = 6 + 1.6*words
	}
	if c.R == 0 || c.D() <= 2*Far {
		t.Far = t.Near
	}
	return t
}
