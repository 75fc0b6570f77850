//go:build !purego

package backend

import (
	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/cpu"
)

// supported asks for every feature by name, because GODEBUG can turn each one off separately.
func supported() []Kind {
	x := &cpu.X86
	if !(x.HasAVX && x.HasAVX2 && x.HasFMA && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT) {
		return []Kind{Generic}
	}
	if !cpuid.CPU.Supports(cpuid.GFNI) { // which x/sys/cpu reports only together with AVX-512
		return []Kind{Generic, AVX2}
	}
	if !(x.HasAVX512 && x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL && x.HasAVX512GFNI && x.HasAVX512VPOPCNTDQ) {
		return []Kind{Generic, AVX2, AVX2GFNI}
	}
	return []Kind{Generic, AVX2, AVX2GFNI, AVX512}
}
