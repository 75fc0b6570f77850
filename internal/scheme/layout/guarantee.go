package layout

import "fmt"

// mostFaultySets is how many sets of faulty servers a client is sure to search through.
const mostFaultySets = 50_000

// Searchable reports whether a liar costs no more than a silent server, whatever its lie.
func (s Shape) Searchable() bool {
	n := s.Servers
	sets := 1 // n choose i
	for i := range min(s.MaxFaults(), n-s.MaxFaults()) {
		sets = sets * (n - i) / (i + 1)
		if sets > mostFaultySets {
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
