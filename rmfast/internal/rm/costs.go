package rm

import "github.com/rmpir/rmpir/internal/backend"

// Costs are rough times of single calls, in nanoseconds on a Zen 5. A caller that has another
// way to do the work compares them with its own. They never affect a result.
type Costs struct {
	Encode float32
	Near   float32 // to decode a clean word
	Lone   float32 // to decode a word with one error
	Far    float32 // to decode a word with a few errors
}

// Costs estimates them for the back end in use.
func (c *Code) Costs() (t Costs) {
	fields, words, k := float32(len(c.fields)), float32(c.Words), float32(c.K)
	byHalves := 20 + 11*words + 55*float32(c.R)
	switch {
	case c.tiny != nil:
		return Costs{3, 4.5, 4.5, 4.5}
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
		t = Costs{Encode: 20 + 0.45*fields + 0.75*words, Near: 28 + 0.5*fields + 0.8*words, Far: byHalves}
	default:
		t = Costs{Encode: 25 + 3.6*fields + 2*words, Near: 20 + 2*fields + 7*words, Far: 2 * byHalves}
	}
	if c.R == 0 && !c.InRegisters() {
		t.Near = 5 + words
	}
	t.Lone = t.Near + 0.2*t.Near
	if !c.InRegisters() {
		t.Lone = t.Near + 22
	}
	switch {
	case c.R == 0:
		t.Lone, t.Far = t.Near, t.Near
	case c.R == 1 && c.IsShort(): // which votes on any damage
		t.Lone = t.Far
	case c.D() == 2*Far:
		t.Far = t.Lone
	case c.D() < 2*Far: // a failure writes no message
		t.Lone, t.Far = t.Near/2, t.Near/2
	}
	return t
}
