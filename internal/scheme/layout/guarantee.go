package layout

import "fmt"

// maxFaultySets is the largest number of possible sets of faulty servers that a client
// searches completely.
const maxFaultySets = 50_000

// Searchable reports whether the client can search all the possible sets of faulty servers. If
// so, a lying server counts as only one fault, like a silent one.
func (s Shape) Searchable() bool {
	n := s.Servers
	sets := 1 // n choose i
	for i := range min(s.MaxFaults(), n-s.MaxFaults()) {
		sets = sets * (n - i) / (i + 1)
		if sets > maxFaultySets {
			return false
		}
	}
	return true
}

// Guarantee says which faults a retrieval is sure to survive.
func (s Shape) Guarantee() string {
	if s.Searchable() {
		return fmt.Sprintf("any silent + lying <= %d", s.MaxFaults())
	}
	return fmt.Sprintf("any silent + 2·lying <= %d, or silent + lying <= %[1]d if the liars' errors are independent", s.MaxFaults())
}
