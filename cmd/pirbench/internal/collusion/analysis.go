package collusion

import "github.com/rmpir/rmpir/internal/scheme/schedule"

// An Analysis judges sets of servers for one schedule. It holds a matrix whose
// rows are a basis of the masks, and then of what the schedule adds to their span.
// With four servers, masks of order 1, and z1·z2 in the schedule:
//
//	server    0 1 2 3
//	1         1 1 1 1  ┐
//	z1        0 1 0 1  │ maskRows
//	z2        0 0 1 1  ┘
//	z1·z2     0 0 0 1
//
// A set learns something exactly when some of its columns add up to zero in the
// mask rows but not below: in that sum of queries the masks cancel, and the
// schedule shows. Here that takes all four servers. A set that learns nothing is blind.
type Analysis struct {
	columns  []vector // by server; bit i is row i
	maskRows int
}

// New analyses a schedule.
func New(parameters schedule.ParameterSet, rounds [][]schedule.Polynomial) *Analysis {
	servers := parameters.Servers()
	var points vector
	for p := range servers {
		setBit(&points, p, 1)
	}

	var rows echelon
	addRows := func(polynomials []schedule.Polynomial) {
		for _, e := range polynomials {
			for i := range e {
				e[i] &= points[i] // a truth table's bits past the last point mean nothing
			}
			rows.add(e)
		}
	}
	addRows(schedule.TruthTables(parameters.M, parameters.MaskOrder))
	maskRows := rows.rank()
	for _, round := range rounds {
		addRows(round)
	}

	columns := make([]vector, servers)
	for i, row := range rows.vectors {
		for p := range columns {
			setBit(&columns[p], i, row.At(p))
		}
	}
	return &Analysis{columns: columns, maskRows: maskRows}
}

// join adds a server to a blind set, and reports whether it is still blind. What
// is left of the server's column, once the others have cancelled all they can, is
// one of three things:
//
//	zero                          blind: the others' queries give its query
//	a pivot in the mask rows      blind: it has a part of the mask to itself
//	a pivot in a later row        not blind: the masks cancel, and the schedule does not
func (a *Analysis) join(set *echelon, server int) bool {
	pivot := set.add(a.columns[server])
	return pivot == noPivot || pivot < a.maskRows
}

// Blind reports whether the servers together learn nothing.
func (a *Analysis) Blind(servers []int) bool {
	var set echelon
	for _, server := range servers {
		if !a.join(&set, server) {
			return false
		}
	}
	return true
}
