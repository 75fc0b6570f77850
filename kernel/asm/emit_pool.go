package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// Go's linker aligns data to half a line. So by the luck of a build, a 64-byte constant
// may straddle two lines, and code that loads many of them then takes up to a third longer.
// The pool holds such constants twice, half a line out of step, and one copy is aligned:
//
//	| first copy, whole lines | half a line | second copy |
//
// The copies are equal, so if a linker aligned data differently, the code would only be slower.
var alignedPool struct {
	words   []uint64
	offsets map[string]int // in bytes, by name
	base    Register       // of the aligned copy; nil in a function that has not asked for it
}

const (
	halfLine  = line / 2
	lineWords = line / 8
)

var (
	poolData = NewDataAddr(NewStaticSymbol("pool"), 0)
	poolGap  = NewDataAddr(NewStaticSymbol("poolGap"), 0) // from one copy to the other, in half lines
)

// alignConstants makes the rest of a function take its wide constants from the pool. It costs a register.
func (v isa) alignConstants() {
	if v.bytes < line {
		return
	}
	base := addressOf(poolData)
	skip := copyOf(base)
	ANDQ(I8(halfLine), skip)
	IMULQ(poolGap, skip)
	ADDQ(skip, base)
	alignedPool.base = base
}

func alignedConstant(name string, words []uint64) Mem {
	p := &alignedPool
	if p.offsets == nil {
		p.offsets = map[string]int{}
	}
	if _, ok := p.offsets[name]; !ok {
		p.offsets[name] = 8 * len(p.words)
		p.words = append(p.words, words...)
		for len(p.words)%lineWords != 0 {
			p.words = append(p.words, 0)
		}
	}
	return mem(p.base, p.offsets[name])
}

// writeAlignedPool ends a unit.
func writeAlignedPool() {
	words := alignedPool.words
	if len(words) == 0 {
		return
	}
	gap := 8*len(words) + halfLine
	GLOBL(poolData.Symbol.Name, RODATA|NOPTR)
	for _, start := range []int{0, gap} {
		for i, word := range words {
			DATA(start+8*i, U64(word))
		}
	}
	GLOBL(poolGap.Symbol.Name, RODATA|NOPTR)
	DATA(0, U64(gap/halfLine))
}
