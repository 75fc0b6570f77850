//go:build !purego

#include "textflag.h"

// Run i is held in V(2i) and V(2i+1). R7 loads the runs and R8 stores them.

#define LOAD(a, b) VLD1.P (R7)(R2), [a.B16, b.B16]
#define STORE(a, b) VST1.P [a.B16, b.B16], (R8)(R2)

#define ADD_RUN(a, b, toA, toB) \
	VEOR a.B16, toA.B16, toA.B16; \
	VEOR b.B16, toB.B16, toB.B16

// func butterflyNEON(p *byte, stages, distance, n, count, step int)
TEXT ·butterflyNEON(SB), NOSPLIT, $0-48
	MOVD p+0(FP), R0
	MOVD stages+8(FP), R1
	MOVD distance+16(FP), R2
	MOVD n+24(FP), R3
	MOVD count+32(FP), R4
	MOVD step+40(FP), R5

set:
	MOVD ZR, R6

vector:
	ADD R6, R0, R7
	ADD R2, R7, R8
	LOAD(V0, V1)
	LOAD(V2, V3)
	ADD_RUN(V0, V1, V2, V3)
	STORE(V2, V3)
	CMP $2, R1
	BLT next

	LOAD(V4, V5)
	LOAD(V6, V7)
	ADD_RUN(V4, V5, V6, V7)
	ADD_RUN(V0, V1, V4, V5)
	ADD_RUN(V2, V3, V6, V7)
	STORE(V4, V5)
	STORE(V6, V7)
	BEQ next

	LOAD(V8, V9)
	LOAD(V10, V11)
	LOAD(V12, V13)
	LOAD(V14, V15)
	ADD_RUN(V8, V9, V10, V11)
	ADD_RUN(V12, V13, V14, V15)
	ADD_RUN(V8, V9, V12, V13)
	ADD_RUN(V10, V11, V14, V15)
	ADD_RUN(V0, V1, V8, V9)
	ADD_RUN(V2, V3, V10, V11)
	ADD_RUN(V4, V5, V12, V13)
	ADD_RUN(V6, V7, V14, V15)
	STORE(V8, V9)
	STORE(V10, V11)
	STORE(V12, V13)
	STORE(V14, V15)

next:
	ADD  $32, R6
	CMP  R3, R6
	BLT  vector
	ADD  R5, R0
	SUB  $1, R4
	CBNZ R4, set
	RET
