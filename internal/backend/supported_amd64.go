//go:build !purego

package backend

import "golang.org/x/sys/cpu"

// supported asks for every feature by name, because GODEBUG masks them singly.
func supported() []Kind {
	x := &cpu.X86
	if !(x.HasAVX && x.HasAVX2 && x.HasFMA && x.HasBMI1 && x.HasBMI2 && x.HasPOPCNT) {
		return []Kind{Generic}
	}
	return []Kind{Generic, AVX2}
}
