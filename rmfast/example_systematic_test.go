package rmfast_test

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/rmpir/rmpir/rmfast"
)

// The (72,64) code of memory modules is RM(5,7), shortened from 120 bits of data to 64.
func ExampleSystematic() {
	code, _ := rmfast.New(5, 7)
	hamming, _ := code.NewSystematic(64)
	data, parity := []byte("8 bytes!"), make([]byte, 1)
	hamming.Encode(parity, data)

	data[3] ^= 0x10
	corrected, err := hamming.Correct(parity, data)
	fmt.Printf("%s %d %v\n", data, corrected, err)

	data[0] ^= 0x03 // two errors are detected, but not corrected
	_, err = hamming.Correct(parity, data)
	fmt.Println(errors.Is(err, rmfast.ErrUncorrectable))
	// Output:
	// 8 bytes! 1 <nil>
	// true
}

// A physical source, such as memory at power-up, gives slightly different bits at each reading.
// Stored parity restores the first reading from a later one.
//
// Nothing here is constant-time: the time of Correct depends on the secret and on its errors. Use it
// only where nobody can measure that. The parity also reveals up to N-K bits about the secret, here
// 93 of 160, so hash the result, and count only the remaining bits towards the strength of a key.
func ExampleSystematic_noisySecret() {
	code, _ := rmfast.New(4, 8) // corrects 7 errors
	coder, _ := code.NewSystematic(160)

	first := []byte("read at the factory.")
	parity := make([]byte, (code.N()-code.K()+7)/8)
	coder.Encode(parity, first) // only the parity is stored

	later := bytes.Clone(first)
	for _, bit := range []int{3, 40, 41, 99, 150} {
		later[bit/8] ^= 1 << (bit % 8)
	}
	corrected, err := coder.Correct(parity, later)
	fmt.Println(corrected, err, sha256.Sum256(later) == sha256.Sum256(first))
	// Output: 5 <nil> true
}
