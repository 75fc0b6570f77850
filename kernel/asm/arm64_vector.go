package main

import (
	"fmt"
	"math/bits"
	"slices"

	. "github.com/mmcloughlin/avo/operand"
)

// An encoding is a NEON instruction on whole vectors, without its registers. A test checks
// all that are generated against LLVM's assembler.
type encoding struct {
	name  string
	bits  int
	lanes string
}

// sized returns the form of an instruction for lanes of so many bits.
func sized(name string, base, laneBits int) encoding {
	size := bits.TrailingZeros(uint(laneBits / 8))
	return encoding{name, base | size<<22, []string{"16b", "8h", "4s", "2d"}[size]}
}

var (
	bitwiseOr     = encoding{"orr", 0x4ea01c00, "16b"}
	andNot        = encoding{"bic", 0x4e601c00, "16b"}
	insertIfSet   = encoding{"bit", 0x6ea01c00, "16b"}
	insertIfClear = encoding{"bif", 0x6ee01c00, "16b"}
	shiftEach64   = sized("ushl", 0x6e204400, 64)
	shiftEach32   = sized("ushl", 0x6e204400, 32)
)

// binaryInstructions maps x86 instructions with two sources to their exact NEON equivalents.
var binaryInstructions = func() map[string]encoding {
	table := map[string]encoding{
		"VPAND": {"and", 0x4e201c00, "16b"}, "VPOR": bitwiseOr, "VPXOR": {"eor", 0x6e201c00, "16b"},
		"VADDPS": {"fadd", 0x4e20d400, "4s"}, "VSUBPS": {"fsub", 0x4ea0d400, "4s"}, "VFMADD231PS": {"fmla", 0x4e20cc00, "4s"},
	}
	for laneBits, suffix := range map[int]string{8: "B", 16: "W", 32: "D", 64: "Q"} {
		for x86, e := range map[string]encoding{
			"VPADD": {name: "add", bits: 0x4e208400}, "VPSUB": {name: "sub", bits: 0x6e208400}, "VPCMPEQ": {name: "cmeq", bits: 0x6e208c00},
			"VPCMPGT": {name: "cmgt", bits: 0x4e203400}, "VPMINS": {name: "smin", bits: 0x4e206c00}, "VPMAXS": {name: "smax", bits: 0x4e206400},
			"VPMAXU": {name: "umax", bits: 0x6e206400}, "VPMULL": {name: "mul", bits: 0x4e209c00},
		} {
			table[x86+suffix] = sized(e.name, e.bits, laneBits)
		}
	}
	for laneBits, suffix := range map[int]string{8: "BW", 32: "DQ", 64: "QDQ"} {
		table["VPUNPCKL"+suffix] = sized("zip1", 0x4e003800, laneBits)
		table["VPUNPCKH"+suffix] = sized("zip2", 0x4e007800, laneBits)
	}
	return table
}()

func (p *arm64Printer) binary(e encoding, d, n, m int) {
	p.word(e.bits|m<<16|n<<5|d, "%s v%d.%s, v%d.%[3]s, v%[5]d.%[3]s", e.name, d, e.lanes, n, m)
}

func (p *arm64Printer) unary(e encoding, d, n int) {
	p.word(e.bits|n<<5|d, "%s v%d.%s, v%d.%[3]s", e.name, d, e.lanes, n)
}

func (p *arm64Printer) copyVector(d, n int) {
	if d != n {
		p.binary(bitwiseOr, d, n, n)
	}
}

// shift takes the name of a shift by a constant, such as VPSRAW.
func (p *arm64Printer) shift(opcode string, by, d, n int) {
	laneBits := map[byte]int{'W': 16, 'D': 32, 'Q': 64}[opcode[5]]
	name, encoded := "shl", 0x4f005400|(laneBits+by)<<16
	switch opcode[:5] {
	case "VPSRA":
		name, encoded = "sshr", 0x4f000400|(2*laneBits-by)<<16
	case "VPSRL":
		name, encoded = "ushr", 0x6f000400|(2*laneBits-by)<<16
	}
	if by >= laneBits || by == 0 && name != "shl" {
		refuse("it shifts by %d", by)
	}
	p.word(encoded|n<<5|d, "%s v%d.%s, v%d.%[3]s, #%[5]d", name, d, sized("", 0, laneBits).lanes, n, by)
}

// vector returns the register of a source. One in memory is loaded into operandTemp.
func (p *arm64Printer) vector(op Op) int {
	m, inMemory := op.(Mem)
	switch {
	case !inMemory:
		return number(op)
	case m.Symbol.Static:
		return p.constant(p.address(m))
	}
	p.loadVector(m, operandTemp)
	return operandTemp
}

func (p *arm64Printer) constant(address string) int {
	if register, ok := p.hold(address); ok {
		return register
	}
	p.emit("FMOVQ %s, F%d", address, operandTemp)
	return operandTemp
}

func (p *arm64Printer) loadVector(m Mem, t int) {
	if isTwoRegisters(m) {
		p.word(0x3ce06800|number(m.Index)<<16|number(m.Base)<<5|t, "ldr q%d, [x%d, x%d]", t, number(m.Base), number(m.Index))
	} else {
		p.emit("FMOVQ %s, F%d", p.address(m), t)
	}
}

func (p *arm64Printer) storeVector(t int, m Mem) {
	if isTwoRegisters(m) {
		p.word(0x3ca06800|number(m.Index)<<16|number(m.Base)<<5|t, "str q%d, [x%d, x%d]", t, number(m.Base), number(m.Index))
	} else {
		p.emit("FMOVQ F%d, %s", t, p.address(m))
	}
}

// vectorInstruction takes its operands in Go's order: the second source, the first, and the destination.
func (p *arm64Printer) vectorInstruction(opcode string, ops []Op) {
	if e, ok := binaryInstructions[opcode]; ok {
		p.binary(e, number(ops[2]), number(ops[1]), p.vector(ops[0]))
		return
	}
	switch opcode {
	case "VZEROUPPER":
	case "VMOVDQU":
		p.moveVector(ops[0], ops[1])
	case "VMOVQ", "VMOVD":
		p.moveBetweenFiles(map[string]string{"VMOVQ": "FMOVD", "VMOVD": "FMOVS"}[opcode], ops[0], ops[1])
	case "VPBROADCASTQ", "VPBROADCASTD":
		p.broadcast(opcode == "VPBROADCASTQ", ops[0], number(ops[1]))
	case "VPANDN":
		p.binary(andNot, number(ops[2]), p.vector(ops[0]), number(ops[1]))
	case "VPABSW", "VPABSD":
		p.unary(sized("abs", 0x4e20b800, map[string]int{"VPABSW": 16, "VPABSD": 32}[opcode]), number(ops[1]), p.vector(ops[0]))
	case "VPSLLW", "VPSLLD", "VPSRLW", "VPSRLD", "VPSRLQ", "VPSRAW", "VPSRAD":
		p.shift(opcode, immediate(ops[0]), number(ops[2]), p.vector(ops[1]))
	case "VPSRLVQ": // a shift left by the negative
		p.unary(sized("neg", 0x6e20b800, 64), workTemp, p.vector(ops[0]))
		p.binary(shiftEach64, number(ops[2]), number(ops[1]), workTemp)
	case "VPSHUFB":
		d, table, m := number(ops[2]), number(ops[1]), p.vector(ops[0])
		p.word(0x4e000000|m<<16|table<<5|d, "tbl v%d.16b, {v%d.16b}, v%d.16b", d, table, m)
	case "VPSHUFD":
		p.swapLanes(immediate(ops[0]), number(ops[2]), p.vector(ops[1]))
	case "VPBLENDVB", "VBLENDVPS":
		p.blend(number(ops[3]), number(ops[0]), p.vector(ops[1]), number(ops[2]))
	case "VMOVMSKPS":
		p.signBits(general(ops[1]), number(ops[0]))
	case "VGATHERDPS": // of every lane, which is all that the generators ask for
		p.gather(number(ops[2]), ops[1].(Mem))
	default:
		refuse("the printer does not know it")
	}
}

func (p *arm64Printer) moveVector(src, dst Op) {
	switch {
	case IsMem(src):
		p.loadVector(src.(Mem), number(dst))
	case IsMem(dst):
		p.storeVector(number(src), dst.(Mem))
	default:
		p.copyVector(number(dst), number(src))
	}
}

func (p *arm64Printer) moveBetweenFiles(instruction string, src, dst Op) {
	if IsXMM(src) {
		p.emit("%s F%d, %s", instruction, number(src), general(dst))
	} else {
		p.emit("%s %s, F%d", instruction, general(src), number(dst))
	}
}

func (p *arm64Printer) broadcast(wide bool, src Op, d int) {
	n, lane, lanes, load := d, "S", "S4", "FMOVS"
	if wide {
		lane, lanes, load = "D", "D2", "FMOVD"
	}
	m, inMemory := src.(Mem)
	switch {
	case inMemory && m.Symbol.Static && slices.Equal(p.constantWords(m.Symbol.Name), []uint64{0}):
		p.emit("VMOVI $0, V%d.B16", d)
		return
	case inMemory:
		p.emit("%s %s, F%d", load, p.address(m), d)
	default:
		n = number(src)
	}
	p.emit("VDUP V%d.%s[0], V%d.%s", n, lane, d, lanes)
}

func (p *arm64Printer) swapLanes(order, d, n int) {
	const neighbours, halves = 0xb1, 0x4e
	switch order {
	case neighbours:
		p.unary(sized("rev64", 0x4e200800, 32), d, n)
	case halves:
		p.emit("VEXT $8, V%d.B16, V%[1]d.B16, V%d.B16", n, d)
	default:
		refuse("the order %#x is neither swap", order)
	}
}

func (p *arm64Printer) blend(d, mask, ifSet, ifClear int) {
	switch d {
	case ifClear:
		p.binary(insertIfSet, d, ifSet, mask)
	case ifSet:
		p.binary(insertIfClear, d, ifClear, mask)
	default:
		refuse("its destination is neither of its choices")
	}
}

// signBits moves each sign to its lane's place, and sums the lanes.
func (p *arm64Printer) signBits(dst string, n int) {
	p.shift("VPSRLD", 31, workTemp, n)
	places := p.addToPool("lane numbers", []uint64{1 << 32, 3<<32 | 2})
	p.binary(shiftEach32, workTemp, workTemp, p.constant(fmt.Sprintf("%d(R%d)", places, poolBase)))
	p.emit("VADDV V%d.S4, V%[1]d", workTemp)
	p.emit("FMOVS F%d, %s", workTemp, dst)
}

func (p *arm64Printer) gather(d int, m Mem) {
	if m.Scale != 4 || m.Disp != 0 {
		refuse("it is no plain array of floats")
	}
	for lane := range 4 {
		p.emit("VMOV V%d.S[%d], R%d", number(m.Index), lane, addressTemp)
		if lane == 0 {
			p.emit("FMOVS (%s)(R%d<<2), F%d", general(m.Base), addressTemp, d)
			continue
		}
		p.emit("ADD R%d<<2, %s, R%[1]d", addressTemp, general(m.Base))
		p.emit("VLD1 (R%d), V%d.S[%d]", addressTemp, d, lane)
	}
}
