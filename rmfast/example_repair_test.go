package rmfast_test

import (
	"fmt"
	"slices"

	"github.com/rmpir/rmpir/rmfast"
)

// With 5 data shards in 16, any lost shard is the XOR of three others.
func ExampleShardCoder_Sources() {
	code, _ := rmfast.New(1, 4)
	coder := code.NewShardCoder()
	available := slices.Repeat([]bool{true}, code.N())

	sources, err := coder.Sources(nil, 2, available)
	fmt.Println(sources, err)

	available[sources[0]] = false // that disk does not answer, so ask for another set
	sources, err = coder.Sources(sources[:0], 2, available)
	fmt.Println(sources, err)
	// Output:
	// [0 1 5] <nil>
	// [5 7 11] <nil>
}

// A repair fetches only the sources of the lost shard.
func ExampleShardCoder_ReconstructSome() {
	code, _ := rmfast.New(1, 4)
	coder := code.NewShardCoder()
	stored := [][]byte{[]byte("zero"), []byte("one "), []byte("two "), []byte("3rd "), []byte("four")}
	for len(stored) < code.N() {
		stored = append(stored, make([]byte, 4))
	}
	coder.Encode(stored)

	const lost = 2
	sources, _ := coder.Sources(nil, lost, slices.Repeat([]bool{true}, code.N()))
	shards, wanted := make([][]byte, code.N()), make([]bool, code.N())
	for _, i := range sources {
		shards[i] = stored[i] // a real program reads it from a disk or a server
	}
	wanted[lost] = true
	err := coder.ReconstructSome(shards, wanted)
	fmt.Printf("%q from %d shards, %v\n", shards[lost], len(sources), err)
	// Output: "two " from 3 shards, <nil>
}
