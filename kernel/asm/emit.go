package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// function starts a function. Its doc follows the declaration in the assembly file.
func function(name, signature string, doc ...string) {
	TEXT(name, 0, signature)
	Comment(doc...)
	alignedPool.base = nil
}

func leave() {
	VZEROUPPER()
	RET()
}

func param(name string) GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

// paramSlot is an argument's place on the stack, for use where registers are short.
func paramSlot(name string) Mem {
	basic, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

func copyOf(src Op) GPVirtual {
	r := GP64()
	MOVQ(src, r)
	return r
}

func zero() GPVirtual {
	r := GP64()
	XORL(r.As32(), r.As32())
	return r
}

func addressOf(m Mem) GPVirtual {
	r := GP64()
	LEAQ(m, r)
	return r
}

func mem(base Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func indexed(base, index Register, offset int) Mem {
	return Mem{Base: base, Index: index, Scale: 1, Disp: offset}
}

// alignedLocal returns a register that points to stack space on a cache line.
func alignedLocal(size int) GPVirtual {
	r := addressOf(AllocLocal(size + line).Offset(line - 1))
	ANDQ(I8(-line), r)
	return r
}

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprintf("%s%d", name, labels))
}

func place(l LabelRef) { Label(string(l)) }

// countDown runs body, takes step from counter, and repeats while that stays positive.
func countDown(name string, counter Op, step int, body func()) {
	top := newLabel(name)
	place(top)
	body()
	SUBQ(I32(step), counter)
	JG(top)
}

// countUp runs body while index is below end, adding step each time.
func countUp(name string, index Register, end Op, step int, body func()) {
	top, test := newLabel(name), newLabel(name+"Test")
	JMP(test)
	place(top)
	body()
	if step != 0 {
		ADDQ(I32(step), index)
	}
	place(test)
	CMPQ(index, end)
	JL(top)
}

// eightRows addresses up to eight rows, stride apart, with three more registers.
// The rows follow base when it moves.
type eightRows struct{ stride, three, five, seven Register }

func newEightRows(stride Register) eightRows {
	three := addressOf(Mem{Base: stride, Index: stride, Scale: 2})
	five := addressOf(Mem{Base: stride, Index: stride, Scale: 4})
	return eightRows{stride, three, five, addressOf(Mem{Base: three, Index: stride, Scale: 4})}
}

func (e eightRows) at(base Register, row int) Mem {
	index := []Register{nil, e.stride, e.stride, e.three, e.stride, e.five, e.three, e.seven}[row]
	return Mem{Base: base, Index: index, Scale: []uint8{0, 1, 2, 1, 4, 1, 2, 1}[row]}
}

// skip moves base on by 4 or 8 rows.
func (e eightRows) skip(base Register, rows uint8) {
	LEAQ(Mem{Base: base, Index: e.stride, Scale: rows}, base)
}

var constants = map[string]Mem{}

// constant returns read-only data made of the given words, defined once in a unit.
func constant(name string, words ...uint64) Mem {
	if alignedPool.base != nil && len(words) >= lineWords {
		return alignedConstant(name, words)
	}
	if m, ok := constants[name]; ok {
		return m
	}
	constants[name] = GLOBL(name, RODATA|NOPTR)
	for i, w := range words {
		DATA(8*i, U64(w))
	}
	return constants[name]
}

// goVariable returns the address of a table that the Go package fills in.
func goVariable(name string) GPVirtual {
	return addressOf(NewDataAddr(Symbol{Name: "·" + name}, 0))
}

// cases emits body for each value that selector may hold, and a trap for any other.
// The bodies must not fall through.
func cases(selector Op, values []int, body func(value int)) {
	others := values[1:]
	starts := make([]LabelRef, len(others))
	for i, value := range others {
		starts[i] = newLabel("case")
		CMPQ(selector, I8(value))
		JE(starts[i])
	}
	unknown := newLabel("unknown")
	CMPQ(selector, I8(values[0])) // the first case is reached without a jump
	JNE(unknown)
	body(values[0])
	for i, value := range others {
		place(starts[i])
		body(value)
	}
	place(unknown)
	UD2()
	RET() // never reached, but avo needs every path to end
}

// downFrom lists the numbers from high down to low.
func downFrom(high, low int) (values []int) {
	for ; high >= low; high-- {
		values = append(values, high)
	}
	return values
}

func wordConstant(word uint64) Mem { return constant(fmt.Sprintf("word%x", word), word) }

// everyWord is a whole line of one word, for use as an operand where registers are short.
func everyWord(word uint64) Mem {
	return constant(fmt.Sprintf("every%x", word), word, word, word, word, word, word, word, word)
}
