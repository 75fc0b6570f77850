//go:build !purego

#include "textflag.h"

// SWAP exchanges the upper blocks of a with the lower blocks of b.
#define SWAP(a, b, size, lower) \
	VUSHR $size, a.D2, V16.D2;       \
	VSHL  $size, b.D2, V17.D2;       \
	VBIF  lower.B16, V17.B16, a.B16; \
	VBIT  lower.B16, V16.B16, b.B16

// PASS takes a vector from eight lines, R6 apart from R5, through three stages
// with the masks V20-V22, to lines R8 apart from R7.
#define PASS(size) \
	VLD1.P (R5)(R6), [V0.B16];  \
	VLD1.P (R5)(R6), [V1.B16];  \
	VLD1.P (R5)(R6), [V2.B16];  \
	VLD1.P (R5)(R6), [V3.B16];  \
	VLD1.P (R5)(R6), [V4.B16];  \
	VLD1.P (R5)(R6), [V5.B16];  \
	VLD1.P (R5)(R6), [V6.B16];  \
	VLD1.P (R5)(R6), [V7.B16];  \
	SWAP(V0, V1, size, V20);     \
	SWAP(V2, V3, size, V20);     \
	SWAP(V4, V5, size, V20);     \
	SWAP(V6, V7, size, V20);     \
	SWAP(V0, V2, (2*size), V21); \
	SWAP(V1, V3, (2*size), V21); \
	SWAP(V4, V6, (2*size), V21); \
	SWAP(V5, V7, (2*size), V21); \
	SWAP(V0, V4, (4*size), V22); \
	SWAP(V1, V5, (4*size), V22); \
	SWAP(V2, V6, (4*size), V22); \
	SWAP(V3, V7, (4*size), V22); \
	VST1.P [V0.B16], (R7)(R8);  \
	VST1.P [V1.B16], (R7)(R8);  \
	VST1.P [V2.B16], (R7)(R8);  \
	VST1.P [V3.B16], (R7)(R8);  \
	VST1.P [V4.B16], (R7)(R8);  \
	VST1.P [V5.B16], (R7)(R8);  \
	VST1.P [V6.B16], (R7)(R8);  \
	VST1.P [V7.B16], (R7)(R8)

#define MASK(bits, v) \
	MOVD $bits, R5; \
	VDUP R5, v.D2

// func transposeBandNEON(dst *byte, dstStride int, src *byte, srcStride int, tmp *byte)
TEXT ·transposeBandNEON(SB), NOSPLIT, $0-40
	MOVD src+16(FP), R0
	MOVD srcStride+24(FP), R6
	MOVD tmp+32(FP), R1
	MOVD $64, R8
	MASK(0x5555555555555555, V20)
	MASK(0x3333333333333333, V21)
	MASK(0x0f0f0f0f0f0f0f0f, V22)
	MOVD $8, R2

bitSet:
	MOVD ZR, R3

bits:
	ADD  R3, R0, R5
	ADD  R3, R1, R7
	PASS(1)
	ADD  $16, R3
	TBZ  $6, R3, bits
	ADD  R6<<3, R0
	ADD  $512, R1
	SUB  $1, R2
	CBNZ R2, bitSet

	MOVD tmp+32(FP), R0
	MOVD $512, R6
	MOVD dst+0(FP), R1
	MOVD dstStride+8(FP), R4
	LSL  $3, R4, R8
	MASK(0x00ff00ff00ff00ff, V20)
	MASK(0x0000ffff0000ffff, V21)
	MASK(0x00000000ffffffff, V22)
	MOVD $8, R2

byteSet:
	MOVD ZR, R3

bytes:
	ADD  R3, R0, R5
	ADD  R3, R1, R7
	PASS(8)
	ADD  $16, R3
	TBZ  $6, R3, bytes
	ADD  $64, R0
	ADD  R4, R1
	SUB  $1, R2
	CBNZ R2, byteSet
	RET
