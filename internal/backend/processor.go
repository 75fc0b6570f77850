package backend

import (
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// Cache sizes in bytes, for tiling. The defaults suit the smallest cores in common use.
var (
	L1 = cacheSize(cpuid.CPU.Cache.L1D, 32<<10, 16<<10, 128<<10)
	L2 = cacheSize(cpuid.CPU.Cache.L2, 512<<10, 256<<10, 2<<20)
)

// cacheSize bounds what cpuid says, since hypervisors report anything.
func cacheSize(reported, fallback, least, most int) int {
	if reported <= 0 {
		return fallback
	}
	return min(max(reported, least), most)
}

// Processor returns the processor's name, or its architecture if it has none.
func Processor() string {
	if name := strings.TrimSpace(cpuid.CPU.BrandName); name != "" {
		return name
	}
	return runtime.GOARCH
}

// FastDeposit reports whether PDEP and PEXT, if present, are fast. Before Zen 3,
// AMD's take hundreds of cycles.
var FastDeposit = cpuid.CPU.VendorID != cpuid.AMD && cpuid.CPU.VendorID != cpuid.Hygon || cpuid.CPU.Family >= 0x19
