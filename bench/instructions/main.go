// Command instructions runs some calls of rmfast between calls of mark, so that scripts/instructions.sh
// can count their instructions. For each it prints a line with its name, the number of codewords, and a
// ceiling: the largest fraction of the portable code's instructions that NEON should need, or 0 for none.
package main

import (
	"fmt"
	"log"
	"math/rand/v2"
	"runtime"
	"runtime/debug"

	"github.com/rmpir/rmpir/internal/bitvec"
	"github.com/rmpir/rmpir/internal/oracle/channel"
	"github.com/rmpir/rmpir/rmfast"
)

//go:noinline
func mark() {}

func count(name string, words int, ceiling float64, run func() error) {
	run() // warm up, so that anything built on first use is not counted
	mark()
	err := run()
	mark()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\t%d\t%.3f\n", name, words, ceiling)
}

// received returns likelihoods of the zero word, which the decoders treat like any other.
func received(c *rmfast.Code, words int) (floats []float32, bytes []int8) {
	rng := rand.New(rand.NewPCG(1, 2))
	floats, bytes = make([]float32, words*c.N()), make([]int8, words*c.N())
	for i := range words {
		channel.Transmit(floats[i*c.N():][:c.N()], make([]byte, c.N()/8), c.K(), 3.5, rng)
	}
	channel.Quantize(bytes, floats)
	return floats, bytes
}

func countSoft(name string, c *rmfast.Code, effort int, ceiling float64) {
	const words = 2
	floats, _ := received(c, words)
	d, _ := c.NewSoftDecoder(effort)
	msg := make([]byte, bitvec.Bytes(c.K()))
	count(name, words, ceiling, func() (err error) {
		for i := 0; i < words && err == nil; i++ {
			err = d.Decode(msg, floats[i*c.N():][:c.N()])
		}
		return err
	})
}

func main() {
	runtime.LockOSThread()
	debug.SetGCPercent(-1)
	c, _ := rmfast.New(3, 7)
	firstOrder, _ := rmfast.New(1, 7)

	const softWords = 16
	_, llrs := received(c, softWords)
	msgs := make([]byte, 512*8)
	for _, effort := range []int{1, 32} {
		d, _ := c.NewSoftDecoder(effort)
		count(fmt.Sprint("soft DecodeBatch, effort ", effort), softWords, 1.0/4, func() error { return d.DecodeBatch(msgs[:softWords*8], llrs, nil) })
	}
	countSoft("soft Decode, effort 16", c, 16, 1.0/3)
	countSoft("soft Decode, effort 1", c, 1, 0)
	countSoft("soft Decode of RM(1,7)", firstOrder, 1, 2.0/5)

	words, corrected := make([]byte, 512*16), make([]int, 512)
	count("EncodeBatch", 512, 0, func() error { return c.EncodeBatch(words, msgs) })
	for i := range corrected {
		words[16*i+i%16] = 0x7f
	}
	count("hard DecodeBatch", 512, 1.0/2, func() error { return c.DecodeBatch(msgs, words, corrected) })

	encoded := make([]byte, c.EncodedLen(16<<10))
	count("EncodeBytes", 2048, 0, func() error { return c.EncodeBytes(encoded, encoded[:16<<10]) })
}
