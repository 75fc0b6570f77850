package main

import (
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

// avo supports only x86. For NEON, the generators describe their kernels in AVX2's
// instructions on 16-byte vectors, avo allocates the registers, and this printer translates
// the result. It refuses whatever it cannot translate exactly, with two exceptions that the
// generators must allow for: a byte shuffle gives zero for any index from 16 up, and a blend
// needs masks whose lanes are all ones or all zeros.
//
//	x86               arm64
//	AX ... R15        R0 ... R15
//	X0 ... X29        V0 ... V29

// The registers that the printer keeps for itself.
const (
	addressTemp  = 19
	valueTemp    = 20
	poolBase     = 21 // the address of the file's constants
	firstSum     = 22 // the first of the registers that cache a base plus an index
	sumRegisters = 4

	operandTemp = 30 // a vector that x86 would take from memory
	workTemp    = 31
)

// An arm64Printer is an avo pass, to follow register allocation.
type arm64Printer struct {
	out io.Writer

	globals map[string]*ir.Global
	pool    []uint64       // every constant, so that one register reaches them all
	pooled  map[string]int // the offset of each constant in pool

	lines     []string // the output for the current function
	usesPool  bool
	flagsFrom string // the x86 instruction that set the flags last

	sums       []Mem // what the registers from firstSum hold
	freeVector int   // the highest register that nothing uses yet, if it is above lastUsed
	lastUsed   int
	held       map[string]int // constants that stay in registers, by their address
	prologue   []string       // the instructions that load those constants
}

// An untranslatable is raised as a panic, and becomes the pass's error.
type untranslatable string

func refuse(format string, args ...any) { panic(untranslatable(fmt.Sprintf(format, args...))) }

func (p *arm64Printer) Execute(file *ir.File) error {
	p.globals, p.pooled = map[string]*ir.Global{}, map[string]int{}
	for _, section := range file.Sections {
		if g, ok := section.(*ir.Global); ok {
			p.globals[g.Symbol.Name] = g
		}
	}
	fmt.Fprint(p.out, header, "\n//go:build !purego\n\n#include \"textflag.h\"\n")
	for _, f := range file.Functions() {
		if err := p.function(f); err != nil {
			return err
		}
	}
	if len(p.pool) > 0 {
		fmt.Fprintln(p.out)
		for i, word := range p.pool {
			fmt.Fprintf(p.out, "DATA pool<>+%d(SB)/8, $%#016x\n", 8*i, word)
		}
		fmt.Fprintf(p.out, "GLOBL pool<>(SB), RODATA|NOPTR, $%d\n", 8*len(p.pool))
	}
	return nil
}

func (p *arm64Printer) function(f *ir.Function) (err error) {
	p.lines, p.usesPool, p.flagsFrom = nil, false, ""
	p.sums, p.held, p.prologue = nil, map[string]int{}, nil
	p.freeVector, p.lastUsed = operandTemp-1, lastVectorOf(f)
	var current *ir.Instruction
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case untranslatable:
			err = fmt.Errorf("%s: cannot translate %s to arm64: %s", f.Name, current.Opcode, cause)
		default:
			panic(cause)
		}
	}()
	for _, node := range f.Nodes {
		switch node := node.(type) {
		case ir.Label:
			p.lines = append(p.lines, "\n"+string(node)+":")
			p.flagsFrom, p.sums = "", nil
		case *ir.Comment:
			for _, line := range node.Lines {
				p.emit("// %s", line)
			}
		case *ir.Instruction:
			current = node
			if strings.HasPrefix(node.Opcode, "V") {
				p.vectorInstruction(node.Opcode, node.Operands)
			} else {
				p.scalarInstruction(node.Opcode, node.Operands)
				p.sums = nil // their terms may have changed
			}
		}
	}

	fmt.Fprintf(p.out, "\n// %s\nTEXT ·%s(SB), $%d-%d\n", f.Stub(), f.Name, f.FrameBytes(), f.ArgumentBytes())
	if p.usesPool {
		fmt.Fprintf(p.out, "\tMOVD $pool<>(SB), R%d\n", poolBase)
	}
	fmt.Fprintln(p.out, strings.Join(append(p.prologue, p.lines...), "\n"))
	return nil
}

func lastVectorOf(f *ir.Function) (last int) {
	for _, instruction := range f.Instructions() {
		for _, r := range instruction.Registers() {
			if physical, ok := r.(Physical); ok && r.Kind() == KindVector {
				last = max(last, int(physical.PhysicalIndex()))
			}
		}
	}
	return last
}

// hold returns a register that keeps a constant throughout the function, if one is free. x86
// takes such an operand from memory at no cost, but arm64 would need a load each time.
func (p *arm64Printer) hold(address string) (register int, ok bool) {
	if _, ok := p.held[address]; !ok && p.freeVector > p.lastUsed {
		p.held[address] = p.freeVector
		p.prologue = append(p.prologue, fmt.Sprintf("\tFMOVQ %s, F%d", address, p.freeVector))
		p.freeVector--
	}
	register, ok = p.held[address]
	return register, ok
}

// sumOf returns a register with an address's base plus its index. Neighbouring accesses often share those.
func (p *arm64Printer) sumOf(m Mem, base string) string {
	terms := Mem{Base: m.Base, Index: m.Index, Scale: m.Scale}
	i := slices.Index(p.sums, terms)
	if i < 0 {
		if len(p.sums) == sumRegisters {
			p.sums = nil
		}
		i = len(p.sums)
		p.sums = append(p.sums, terms)
		p.emit("ADD R%d<<%d, %s, R%d", number(m.Index), bits.TrailingZeros8(m.Scale), base, firstSum+i)
	}
	return fmt.Sprint("R", firstSum+i)
}

func (p *arm64Printer) emit(format string, args ...any) {
	p.lines = append(p.lines, "\t"+fmt.Sprintf(format, args...))
}

// word emits an instruction that Go's assembler may lack, with its text in Arm's own syntax.
func (p *arm64Printer) word(encoding int, format string, args ...any) {
	p.emit("WORD $%#08x // %s", encoding, fmt.Sprintf(format, args...))
}

func number(r Op) int {
	physical, ok := r.(Physical)
	if !ok {
		refuse("%s is no register", r.Asm())
	}
	if physical.Kind() == KindVector && (physical.Size() != 16 || physical.PhysicalIndex() >= operandTemp) {
		refuse("there is no room for %s", r.Asm())
	}
	return int(physical.PhysicalIndex())
}

// address returns an operand of the form offset(register), and emits what that takes.
func (p *arm64Printer) address(m Mem) string {
	if m.Base == FramePointer {
		return m.Asm()
	}
	base, offset := "", m.Disp
	switch {
	case m.Symbol.Static:
		base, offset = fmt.Sprint("R", poolBase), p.poolOffset(m.Symbol.Name)+m.Disp
	case m.Base == StackPointer:
		base, offset = "RSP", m.Disp+8 // past the saved link register
	default:
		base = fmt.Sprint("R", number(m.Base))
	}
	if m.Index != nil {
		base = p.sumOf(m, base)
	}
	return fmt.Sprintf("%d(%s)", offset, base)
}

// isTwoRegisters reports whether an address is only the sum of two, which a load can take as it is.
func isTwoRegisters(m Mem) bool {
	return m.Index != nil && m.Scale == 1 && m.Disp == 0 && m.Symbol.Name == "" && m.Base != StackPointer
}

func (p *arm64Printer) constantWords(name string) (words []uint64) {
	for _, datum := range p.globals[name].Data {
		words = append(words, uint64(datum.Value.(U64)))
	}
	return words
}

func (p *arm64Printer) poolOffset(name string) int { return p.addToPool(name, p.constantWords(name)) }

func (p *arm64Printer) addToPool(name string, words []uint64) int {
	p.usesPool = true
	if _, ok := p.pooled[name]; !ok {
		p.pooled[name] = 8 * len(p.pool)
		p.pool = append(p.pool, words...)
		if len(p.pool)%2 == 1 {
			p.pool = append(p.pool, 0)
		}
	}
	return p.pooled[name]
}
