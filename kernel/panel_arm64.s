//go:build !purego

#include "textflag.h"

// The Method of Four Russians, as in addPanelGeneric, on strips of 128 bytes:
// 8 tables of 16 entries, which take 16 KiB of the frame.

// ENTRY adds one row to the running half entry in V0-V3 and stores it. In Gray
// code order each entry is one row away from the last.
#define ENTRY(index, a, b, c, d) \
	VEOR a.B16, V0.B16, V0.B16; \
	VEOR b.B16, V1.B16, V1.B16; \
	VEOR c.B16, V2.B16, V2.B16; \
	VEOR d.B16, V3.B16, V3.B16; \
	ADD  $(128*index), R12, R15; \
	VST1 [V0.B16, V1.B16, V2.B16, V3.B16], (R15)

#define ROW0(index) ENTRY(index, V16, V17, V18, V19)
#define ROW1(index) ENTRY(index, V20, V21, V22, V23)
#define ROW2(index) ENTRY(index, V24, V25, V26, V27)
#define ROW3(index) ENTRY(index, V28, V29, V30, V31)

// LOOK_UP adds the entry that a nibble of R13 names to V0-V7.
#define LOOK_UP(table) \
	UBFX   $(4*table), R13, $4, R15;                      \
	ADD    $(16*table), R15;                              \
	ADD    R15<<7, R9, R15;                               \
	VLD1.P 64(R15), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	VLD1   (R15), [V20.B16, V21.B16, V22.B16, V23.B16];   \
	VEOR   V16.B16, V0.B16, V0.B16;                       \
	VEOR   V17.B16, V1.B16, V1.B16;                       \
	VEOR   V18.B16, V2.B16, V2.B16;                       \
	VEOR   V19.B16, V3.B16, V3.B16;                       \
	VEOR   V20.B16, V4.B16, V4.B16;                       \
	VEOR   V21.B16, V5.B16, V5.B16;                       \
	VEOR   V22.B16, V6.B16, V6.B16;                       \
	VEOR   V23.B16, V7.B16, V7.B16

// func addPanelNEON(sums, selectors *byte, queries int, base *byte, stride, strips, last, lead, pace int)
TEXT ·addPanelNEON(SB), 0, $16464-72
	MOVD sums+0(FP), R0
	MOVD selectors+8(FP), R1
	MOVD queries+16(FP), R2
	MOVD base+24(FP), R3
	MOVD stride+32(FP), R4
	MOVD strips+40(FP), R5
	MOVD last+48(FP), R6
	MOVD lead+56(FP), R7
	MOVD pace+64(FP), R8
	ADD  $(16+63), RSP, R9
	AND  $~63, R9           // the tables
	MOVD ZR, R10            // the strip's offset

strip:
	CMP  R6, R10
	CSEL GT, R6, R10, R10
	ADD  R10, R3, R11       // the rows
	MOVD R9, R12
	MOVD $16, R13           // half tables

tabulate:
	MOVD   R11, R14
	VLD1.P (R14)(R4), [V16.B16, V17.B16, V18.B16, V19.B16]
	VLD1.P (R14)(R4), [V20.B16, V21.B16, V22.B16, V23.B16]
	VLD1.P (R14)(R4), [V24.B16, V25.B16, V26.B16, V27.B16]
	VLD1.P (R14)(R4), [V28.B16, V29.B16, V30.B16, V31.B16]
	VMOVI  $0, V0.B16
	VMOVI  $0, V1.B16
	VMOVI  $0, V2.B16
	VMOVI  $0, V3.B16
	VST1   [V0.B16, V1.B16, V2.B16, V3.B16], (R12)
	ROW0(1)
	ROW1(3)
	ROW0(2)
	ROW2(6)
	ROW0(7)
	ROW1(5)
	ROW0(4)
	ROW3(12)
	ROW0(13)
	ROW1(15)
	ROW0(14)
	ROW2(10)
	ROW0(11)
	ROW1(9)
	ROW0(8)
	ADD    $64, R11
	ADD    $64, R12
	SUB    $1, R13
	TBNZ   $0, R13, tabulate
	SUB    $64, R14, R11
	ADD    $(2048-128), R12
	CBNZ   R13, tabulate

	// R11 prefetches the strip that is lead bytes ahead, which may be in the next panel.
	ADD  R7, R10, R11
	SUB  $128, R11, R15
	SUBS R6, R15
	ADD  R4<<5, R15
	CSEL GE, R15, R11, R11
	ADD  R3, R11
	MOVD R11, R12           // where the prefetching should have reached
	MOVD R1, R14
	MOVD R2, R16

query:
	ADD R8, R12

prefetch:
	CMP  R12, R11
	BGE  lookUp
	PRFM (R11), PLDL2KEEP
	PRFM 64(R11), PLDL2KEEP
	ADD  R4, R11
	B    prefetch

lookUp:
	MOVWU.P 64(R14), R13
	ADD     $64, R0, R15
	VLD1    (R0), [V0.B16, V1.B16, V2.B16, V3.B16]
	VLD1    (R15), [V4.B16, V5.B16, V6.B16, V7.B16]
	LOOK_UP(0)
	LOOK_UP(1)
	LOOK_UP(2)
	LOOK_UP(3)
	LOOK_UP(4)
	LOOK_UP(5)
	LOOK_UP(6)
	LOOK_UP(7)
	VST1.P  [V0.B16, V1.B16, V2.B16, V3.B16], 64(R0)
	VST1.P  [V4.B16, V5.B16, V6.B16, V7.B16], 64(R0)
	SUB     $1, R16
	CBNZ    R16, query

	ADD  $128, R10
	SUB  $1, R5
	CBNZ R5, strip
	RET
