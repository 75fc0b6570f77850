//go:build !purego

package backend

import "golang.org/x/sys/cpu"

func supported() []Kind {
	if !cpu.ARM64.HasASIMD {
		return []Kind{Generic}
	}
	return []Kind{Generic, NEON}
}
