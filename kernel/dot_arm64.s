//go:build !purego

#include "textflag.h"

#define ADD_PRODUCT(a, b, sum) \
	VAND a.B16, b.B16, b.B16; \
	VEOR b.B16, sum.B16, sum.B16

// func dotNEON(a, b *byte, n int) uint64
TEXT ·dotNEON(SB), NOSPLIT, $0-32
	MOVD  a+0(FP), R0
	MOVD  b+8(FP), R1
	MOVD  n+16(FP), R2
	VMOVI $0, V0.B16
	VMOVI $0, V1.B16

line:
	VLD1.P 64(R0), [V4.B16, V5.B16, V6.B16, V7.B16]
	VLD1.P 64(R1), [V8.B16, V9.B16, V10.B16, V11.B16]
	ADD_PRODUCT(V4, V8, V0)
	ADD_PRODUCT(V5, V9, V1)
	ADD_PRODUCT(V6, V10, V0)
	ADD_PRODUCT(V7, V11, V1)
	SUBS   $64, R2
	BGT    line

	VEOR V1.B16, V0.B16, V0.B16
	VMOV V0.D[0], R0
	VMOV V0.D[1], R1
	EOR  R1, R0
	MOVD R0, ret+24(FP)
	RET
