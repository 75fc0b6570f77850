package pirfast

import (
	"bytes"
	"crypto/subtle"

	"github.com/rmpir/rmpir/internal/scheme/layout"
	"github.com/rmpir/rmpir/internal/scratch"
	"github.com/rmpir/rmpir/kernel"
	"github.com/rmpir/rmpir/pirfast/internal/coding"
	"github.com/rmpir/rmpir/pirfast/internal/liars"
)

// A recordDecoder decodes the rounds that fetch a block of records.
//
// An answer has a symbol for each round. The n symbols of one round are the values
// of a polynomial, one at each server's point. Its n coefficients, by degree:
//
//	| below lo: noise | lo to hi: the window | above hi: known |
//	└──────── a message of RM(hi, m) ────────┘
//
// The low coefficients are noise from the query's random masks, and the window is the data
// that the round downloads. Any n values fit some polynomial, so the answers alone cannot
// reveal a fault. But the client can compute the high terms from earlier rounds. After it
// subtracts them, the values are a codeword of RM(hi, m), in which errors can be corrected.
// Each coefficient of a window is then kept in a slot, as [schedule.Plan] describes:
//
//	Known × slots  ->  the known terms  ->  their values
//	answers - those values  ->  correct and decode  ->  the window  ->  more slots
//
// After the last round every slot is full, and Solve turns them into the block.
type recordDecoder struct {
	workspace
	client  *Client
	kind    *recordKind
	wanted  int      // the block
	answers [][]byte // by server
}

func (k *recordKind) newDecoder(c *Client, wanted int, usable [][]byte, buffer *scratch.Buffer[byte]) decoder {
	return &recordDecoder{workspace: newWorkspace(c.manifest.stored.Shape, buffer), client: c, kind: k, wanted: wanted, answers: usable}
}

func (d *recordDecoder) correct(bool) (lying []int, v verdict) {
	for round := range d.kind.plan.Known {
		// Treat the liars of earlier rounds as erasures, which use half as much of the code's
		// distance.
		caught, err := d.decodeRound(round, d.Receive(round, liars.SetOf(lying)))
		lying = append(lying, caught...)
		if err != nil {
			return lying, wrongBlock
		}
	}
	if !d.Verify() {
		return lying, wrongBlock
	}
	return lying, allRight
}

func (d *recordDecoder) Receive(round int, erased liars.Set) [][]byte {
	w := d.symbolBytes
	for p, answer := range d.answers {
		if answer == nil || erased.Has(p) {
			d.received[p] = nil
		} else {
			d.received[p] = answer[round*w:][:w]
		}
	}
	known := d.kind.plan.Known[round]
	if !isZero(known.Data) { // the first round, for example, has nothing to subtract
		d.client.subtractKnown(&d.workspace, known)
	}
	return d.received
}

// decodeRound corrects a round's symbols, and puts its window in the slots.
func (d *recordDecoder) decodeRound(round int, symbols [][]byte) (lying []int, err error) {
	code, slots := d.client.answers, d.kind.plan.Slots[round]
	message := d.coefficients[:code.K()]
	lying, err = code.DecodeShards(message, symbols)
	if err != nil {
		return nil, err
	}
	window := message[len(message)-len(slots):]
	for i, slot := range slots {
		copy(d.slots[slot*d.symbolBytes:], window[i])
	}
	return lying, nil
}

func (d *recordDecoder) Accept(round int, symbols [][]byte) bool {
	lying, err := d.decodeRound(round, symbols)
	return err == nil && len(lying) == 0
}

// Verify checks the block, which also confirms who lied. If every window is right, a wrong
// codeword would differ from the true one in at least twice the code's distance. The real
// liars and the blamed servers together are fewer than that.
func (d *recordDecoder) Verify() bool {
	mulSymbols(d.solved, d.kind.plan.Solve, d.slots, d.symbolBytes)
	return d.kind.index.Matches(d.wanted, d.solved)
}

func (d *recordDecoder) block() []byte { return d.solved }

// A workspace is the memory for decoding one block. In symbols, the buffer holds:
//
//	| block: L·k | slots: L·k | polynomial: n | values: n |
//
// A block is no larger than all the answers together, and neither are n symbols.
// So this is at most four times [layout.MaxTraffic], which fits an int.
//
// The buffer is not cleared. A slot holds stale bytes until its round fills it, but no row of
// Known selects it before then.
type workspace struct {
	symbolBytes int

	solved []byte // the block
	slots  []byte // the windows downloaded so far, where the plan puts them

	polynomial   []byte   // the coefficients of one round, in message order
	coefficients [][]byte // the same bytes, by symbol
	values       [][]byte // by server: space for the subtraction, since the answers must not change

	received [][]byte // by server: this round's symbol, which points into its answer or into values; or nil
}

func newWorkspace(shape layout.Shape, buffer *scratch.Buffer[byte]) workspace {
	w := shape.Symbol
	blockBytes := shape.BlockBytes()
	roundBytes := shape.Servers * w
	memory := buffer.Take(2*blockBytes + 2*roundBytes)
	next := func(size int) []byte {
		part := memory[:size]
		memory = memory[size:]
		return part
	}

	work := workspace{symbolBytes: w}
	work.solved = next(blockBytes)
	work.slots = next(blockBytes)
	work.polynomial = next(roundBytes)
	work.coefficients = coding.Cut(work.polynomial, w)
	work.values = coding.Cut(next(roundBytes), w)
	work.received = make([][]byte, shape.Servers)
	return work
}

// subtractKnown takes the terms above the window out of the received symbols.
func (c *Client) subtractKnown(work *workspace, known kernel.Matrix) {
	// Make the polynomial that has only those terms, and evaluate it at every server.
	w := work.symbolBytes
	messageBytes := c.answers.K() * w
	clear(work.polynomial[:messageBytes])
	mulSymbols(work.polynomial[messageBytes:], known, work.slots, w)
	coding.MustFit(c.full.EncodeShards(work.values, work.coefficients))

	for p, symbol := range work.received {
		if symbol != nil {
			subtle.XORBytes(work.values[p], work.values[p], symbol)
			work.received[p] = work.values[p]
		}
	}
}

func isZero(data []byte) bool {
	return bytes.Count(data, []byte{0}) == len(data)
}
