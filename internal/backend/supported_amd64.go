//go:build !purego

package backend

import "golang.org/x/sys/cpu"

// supported asks for every feature by name, because GODEBUG masks them singly.
func supported() []Kind {
	x := &cpu.X86
	if !(x.HasAVX && x.HasAVX2 && x.HasFMA && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT) {
		return []Kind{Generic}
	}
	if !(x.HasAVX512 && x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512GFNI && x.HasAVX512VPOPCNTDQ) {
		return []Kind{Generic, AVX2}
	}
	return []Kind{Generic, AVX2, AVX512}
}
