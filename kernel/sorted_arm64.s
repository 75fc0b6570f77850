//go:build !purego

#include "textflag.h"

// R0 sum, R1 base, R2 list, R3 count, R4 offset of the last line, R5 leadRows,
// R6 leadBytes. In a group: R7 to R14 rows, R15 from, R16 to, R17 the last line,
// R19 the prefetched place, R20 its list, R21 the end of a row.

// ADD_ROW adds a line of one row to V0-V3, and prefetches entry i of the list ahead.
#define ADD_ROW(row, i) \
	ADD  R15, row, R22;                           \
	VLD1 (R22), [V4.B16, V5.B16, V6.B16, V7.B16]; \
	MOVD (8*i)(R20), R23;                         \
	ADD  R19, R23;                                \
	PRFM (R23), PLDL1KEEP;                        \
	VEOR V4.B16, V0.B16, V0.B16;                  \
	VEOR V5.B16, V1.B16, V1.B16;                  \
	VEOR V6.B16, V2.B16, V2.B16;                  \
	VEOR V7.B16, V3.B16, V3.B16

#define BEGIN_GROUP \
	MOVD R1, R15;       \
	MOVD R0, R16;       \
	ADD  R4, R1, R17;   \
	ADD  R6, R1, R19;   \
	ADD  R5<<3, R2, R20; \
	ADD  $64, R17, R21

// BEGIN_LINE moves a partial last line back, so that it ends with the row.
#define BEGIN_LINE \
	CMP  R17, R15;          \
	CSEL HI, R17, R15, R15; \
	VLD1 (R16), [V0.B16, V1.B16, V2.B16, V3.B16]

// END_LINE moves the prefetcher on to the next group at a row's end, and sets LO while the row goes on.
#define END_LINE \
	VST1.P [V0.B16, V1.B16, V2.B16, V3.B16], 64(R16); \
	ADD    $64, R19;          \
	ADD    $64, R20, R22;     \
	CMP    R21, R19;          \
	CSEL   HS, R1, R19, R19;  \
	CSEL   HS, R22, R20, R20; \
	ADD    $64, R15;          \
	CMP    R21, R15

// func sumRowsNEON(sum, base *byte, offsets *int, count, width, leadRows, leadBytes int)
TEXT ·sumRowsNEON(SB), NOSPLIT, $0-56
	MOVD sum+0(FP), R0
	MOVD base+8(FP), R1
	MOVD offsets+16(FP), R2
	MOVD count+24(FP), R3
	MOVD width+32(FP), R4
	MOVD leadRows+40(FP), R5
	MOVD leadBytes+48(FP), R6
	SUB  $64, R4

group:
	CMP $8, R3
	BLT single
	LDP (R2), (R7, R8)
	LDP 16(R2), (R9, R10)
	LDP 32(R2), (R11, R12)
	LDP 48(R2), (R13, R14)
	BEGIN_GROUP

groupLine:
	BEGIN_LINE
	ADD_ROW(R7, 0)
	ADD_ROW(R8, 1)
	ADD_ROW(R9, 2)
	ADD_ROW(R10, 3)
	ADD_ROW(R11, 4)
	ADD_ROW(R12, 5)
	ADD_ROW(R13, 6)
	ADD_ROW(R14, 7)
	END_LINE
	BLO groupLine
	ADD $64, R2
	SUB $8, R3
	B   group

single:
	CBZ  R3, done
	MOVD (R2), R7
	BEGIN_GROUP

singleLine:
	BEGIN_LINE
	ADD_ROW(R7, 0)
	END_LINE
	BLO singleLine
	ADD $8, R2
	SUB $1, R3
	B   single

done:
	RET
