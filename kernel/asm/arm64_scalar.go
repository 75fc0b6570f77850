package main

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

var (
	arithmetic = map[string]string{
		"ADDQ": "ADD", "SUBQ": "SUBS", "ANDQ": "AND", "ANDL": "ANDW", "ORQ": "ORR", "XORQ": "EOR", "XORL": "EORW",
		"SHLQ": "LSL", "SHRQ": "LSR", "SHRL": "LSRW",
	}
	moves    = map[string]string{"MOVQ": "MOVD", "MOVL": "MOVWU", "MOVBLZX": "MOVBU"}
	branches = map[string]string{"JE": "BEQ", "JEQ": "BEQ", "JNE": "BNE", "JL": "BLT", "JLE": "BLE", "JG": "BGT", "JGE": "BGE"}

	// Every other instruction on general registers changes x86's flags.
	keepFlags = []string{"MOVQ", "MOVL", "MOVBLZX", "LEAQ", "RORXL", "NOTL", "CMOVQEQ", "PREFETCHT0"}
)

func (p *arm64Printer) scalarInstruction(opcode string, ops []Op) {
	switch {
	case branches[opcode] != "":
		p.needFlags(opcode == "JE" || opcode == "JEQ" || opcode == "JNE")
		p.emit("%s %s", branches[opcode], ops[0].Asm())
		return
	case moves[opcode] != "":
		p.move(moves[opcode], ops[0], ops[1])
	case arithmetic[opcode] != "":
		p.arithmetic(arithmetic[opcode], ops[0], ops[1])
	default:
		p.otherScalar(opcode, ops)
	}
	if !slices.Contains(keepFlags, opcode) {
		p.flagsFrom = opcode
	}
}

// needFlags refuses to translate a use of flags that would differ on arm64, where most
// instructions set none and the carry is inverted.
func (p *arm64Printer) needFlags(onlyZero bool) {
	if p.flagsFrom != "CMPQ" && p.flagsFrom != "SUBQ" && !(onlyZero && p.flagsFrom == "TESTB") {
		refuse("it uses the flags of %q", p.flagsFrom)
	}
}

func general(r Op) string { return fmt.Sprint("R", number(r)) }

func immediate(op Op) int {
	n, err := strconv.ParseInt(strings.TrimPrefix(op.Asm(), "$"), 0, 64)
	if err != nil {
		refuse("%s is no constant", op.Asm())
	}
	return int(n)
}

// value returns a source as a constant or a register. One in memory is loaded into temp.
func (p *arm64Printer) value(op Op, temp int) string {
	switch op := op.(type) {
	case Constant:
		return fmt.Sprint("$", immediate(op))
	case Mem:
		p.emit("MOVD %s, R%d", p.address(op), temp)
		return fmt.Sprint("R", temp)
	}
	return general(op)
}

func (p *arm64Printer) move(instruction string, src, dst Op) {
	switch {
	case IsMem(src):
		p.emit("%s %s, %s", instruction, p.address(src.(Mem)), general(dst))
	case IsMem(dst):
		p.emit("%s %s, %s", strings.TrimSuffix(instruction, "U"), general(src), p.address(dst.(Mem)))
	default:
		p.emit("%s %s, %s", instruction, p.value(src, valueTemp), general(dst))
	}
}

func (p *arm64Printer) arithmetic(instruction string, src, dst Op) {
	if IsMem(src) && strings.HasSuffix(instruction, "W") {
		refuse("it reads 32 bits of memory")
	}
	source := p.value(src, valueTemp)
	if m, ok := dst.(Mem); ok {
		address := p.address(m)
		p.emit("MOVD %s, R%d", address, valueTemp)
		p.emit("%s %s, R%d", instruction, source, valueTemp)
		p.emit("MOVD R%d, %s", valueTemp, address)
		return
	}
	p.emit("%s %s, %s", instruction, source, general(dst))
}

func (p *arm64Printer) otherScalar(opcode string, ops []Op) {
	switch opcode {
	case "RET":
		p.emit("RET")
	case "JMP":
		p.emit("B %s", ops[0].Asm())
	case "UD2":
		p.emit("UNDEF")
	case "CMPQ":
		left := p.value(ops[0], valueTemp)
		p.emit("CMP %s, %s", p.value(ops[1], addressTemp), left)
	case "TESTB":
		p.emit("TST $%d, %s", immediate(ops[0]), general(ops[1]))
	case "CMOVQEQ":
		p.needFlags(true)
		p.emit("CSEL EQ, %s, %[2]s, %[2]s", general(ops[0]), general(ops[1]))
	case "NEGQ":
		p.emit("NEG %s, %[1]s", general(ops[0]))
	case "NOTL":
		p.emit("MVNW %s, %[1]s", general(ops[0]))
	case "RORXL":
		p.emit("RORW $%d, %s, %s", immediate(ops[0]), general(ops[1]), general(ops[2]))
	case "TZCNTQ":
		p.emit("RBIT %s, %s", general(ops[0]), general(ops[1]))
		p.emit("CLZ %s, %[1]s", general(ops[1]))
	case "POPCNTL":
		p.emit("FMOVS %s, F%d", general(ops[0]), workTemp)
		p.emit("VCNT V%d.B8, V%[1]d.B8", workTemp)
		p.emit("VUADDLV V%d.B8, V%[1]d", workTemp)
		p.emit("FMOVS F%d, %s", workTemp, general(ops[1]))
	case "PREFETCHT0":
		p.emit("PRFM %s, PLDL1KEEP", p.address(ops[0].(Mem)))
	case "LEAQ":
		p.loadAddress(ops[0].(Mem), general(ops[1]))
	default:
		refuse("the printer does not know it")
	}
}

func (p *arm64Printer) loadAddress(m Mem, dst string) {
	switch {
	case m.Base == StaticBase && !m.Symbol.Static:
		p.emit("MOVD $%s, %s", m.Asm(), dst)
	case isTwoRegisters(m):
		p.emit("ADD %s, %s, %s", general(m.Index), general(m.Base), dst)
	default:
		p.emit("MOVD $%s, %s", p.address(m), dst)
	}
}
