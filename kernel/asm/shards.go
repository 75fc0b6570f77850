package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/reg"
)

const shardStages = 4 // sixteen vectors fill AVX2's registers

// butterflyShards transforms runs that may lie anywhere, out of place or in place.
func butterflyShards(v isa) {
	function("butterflyShards"+v.name, "func(dst, src *[16]*byte, stages, n, bypass int)",
		"butterflyShards"+v.name+" transforms 2^stages runs of n bytes, whole lines. With bypass 1 the",
		"stores skip the caches, and dst must be aligned to lines.")
	dst, src, n, offset := param("dst"), param("src"), param("n"), zero()
	cases(param("bypass"), []int{0, 1}, func(bypass int) {
		cases(param("stages"), downFrom(shardStages, 1), func(stages int) {
			countUp("vector", offset, n, v.bytes, func() {
				xs := make([]VecVirtual, 1<<stages)
				for i := range xs {
					xs[i] = v.load(indexed(copyOf(mem(src, 8*i)), offset, 0))
				}
				v.butterflyAcross(xs)
				for i, x := range xs {
					if to := indexed(copyOf(mem(dst, 8*i)), offset, 0); bypass == 1 {
						VMOVNTDQ(x, to)
					} else {
						v.move(x, to)
					}
				}
			})
			leave()
		})
	})
}

func fence() {
	function("fence", "func()", "fence orders the stores that skipped the caches before any that follow.")
	SFENCE()
	RET()
}
