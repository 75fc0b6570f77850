package rmfast_test

import (
	"fmt"
	"log"

	"github.com/rmpir/rmpir/rmfast"
)

// Sent in this order, a block of 99 packets and 29 of parity survives the loss of any 29 in a row.
func ExampleCode_BurstOrder() {
	code, err := rmfast.New(4, 7)
	if err != nil {
		log.Fatal(err)
	}
	coder, order := code.NewShardCoder(), code.BurstOrder()

	packets := make([][]byte, code.N())
	for i := range packets {
		packets[i] = fmt.Appendf(nil, "packet %03d", i) // Encode overwrites those from K on
	}
	if err := coder.Encode(packets); err != nil {
		log.Fatal(err)
	}

	// The receiver puts each packet back under its shard's number.
	received := make([][]byte, code.N())
	for place, shard := range order {
		if lost := 40 <= place && place < 40+29; !lost {
			received[shard] = packets[shard]
		}
	}
	err = coder.Reconstruct(received)
	fmt.Printf("shard %d was lost, and is %q: %v\n", order[40], received[order[40]], err)
	// Output:
	// shard 80 was lost, and is "packet 080": <nil>
}
