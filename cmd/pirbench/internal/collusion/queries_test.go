package collusion

import (
	"math/big"
	"math/bits"
	"testing"

	"github.com/rmpir/rmpir/internal/monomial"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/pirfast"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// A sample holds real queries, by retrieval and then by server: many for the first block
// of a database, and one for the second.
type sample struct {
	first  [][][]byte
	second [][]byte
}

func sampleQueries(t *testing.T, p pirfast.Params) (s sample, shape layout.Shape) {
	record := make([]byte, 4096) // large enough to have a block to itself
	manifest, _, err := must(pirfast.NewScheme(p)).Encode([][]byte{record, record})
	must(0, err)
	shape = layout.ShapeOf(manifest)
	if shape.Blocks != 2 {
		t.Fatalf("the database has %d blocks, want 2", shape.Blocks)
	}

	// With 64 retrievals to spare, the masks fail to span their space once in about 2^63 runs.
	maskBits := monomial.Count(shape.Set.M, 0, shape.Set.MaskOrder) * shape.Rounds * shape.Rows
	client := must(pirfast.NewClient(manifest))
	for range maskBits + 64 {
		s.first = append(s.first, must(client.Query(0)).Queries())
	}
	s.second = must(client.Query(1)).Queries()
	return s, shape
}

// blind reports whether the servers' queries for the second block could be queries for the
// first. The differences between the latter span all that the masks can change.
func (s sample) blind(servers []int) bool {
	view := func(queries [][]byte) *big.Int {
		var seen []byte
		for _, server := range servers {
			seen = append(seen, queries[server]...)
		}
		return new(big.Int).SetBytes(seen)
	}
	origin := view(s.first[0])
	basis := map[int]*big.Int{}
	remainder := func(queries [][]byte) *big.Int {
		x := view(queries)
		x.Xor(x, origin)
		for basis[x.BitLen()] != nil {
			x.Xor(x, basis[x.BitLen()])
		}
		return x
	}
	for _, queries := range s.first {
		if x := remainder(queries); x.Sign() != 0 {
			basis[x.BitLen()] = x
		}
	}
	return remainder(s.second).Sign() == 0
}

// One server more than t can sometimes learn the block, and the analysis must know when.
func TestTheAnalysisAgreesWithRealQueries(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if set.M > 4 || testing.Short() && set.M == 4 && set.T == 7 {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			queries, shape := sampleQueries(t, pirfast.Params{Order: set.R, Colluding: set.T, Unresponsive: set.Budget, Servers: 1 << set.M})
			analysis := analyse(t, shape.Set)
			leaks := 0
			for members := uint(0); members < 1<<shape.Servers && leaks < 10; members++ {
				if bits.OnesCount(members) != set.T+1 {
					continue
				}
				var servers []int
				for rest := members; rest != 0; rest &= rest - 1 {
					servers = append(servers, bits.TrailingZeros(rest))
				}
				blind := queries.blind(servers)
				if blind != analysis.Blind(servers) {
					t.Fatalf("the analysis is wrong about %v", servers)
				}
				if !blind {
					leaks++
				}
			}
			if leaks == 0 {
				t.Errorf("no %d servers can tell blocks apart", set.T+1)
			}
		})
	}
}
