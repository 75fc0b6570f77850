package backend

import (
	"cmp"
	"os"
	"runtime"
	"strings"

	"github.com/klauspost/cpuid/v2"
)

// A Description is what is known of a processor. A cache size is in bytes, and is zero or negative if unknown.
type Description struct {
	Name       string
	L1, L2, L3 int
}

// Detected describes this processor.
var Detected = detect()

func detect() Description {
	if runtime.GOOS == "linux" && runtime.GOARCH == "arm64" { // there, cpuid finds neither the name nor the caches
		return fromSysfs(os.DirFS("/sys/devices/system/cpu/cpu0"))
	}
	return Description{strings.TrimSpace(cpuid.CPU.BrandName), cpuid.CPU.Cache.L1D, cpuid.CPU.Cache.L2, cpuid.CPU.Cache.L3}
}

// Cache sizes in bytes, for tiling. The defaults suit the smallest cores in common use.
var (
	L1 = cacheSize(Detected.L1, 32<<10, 16<<10, 128<<10)
	L2 = cacheSize(Detected.L2, 512<<10, 256<<10, 2<<20)
	L3 = cacheSize(Detected.L3, 4<<20, 1<<20, 32<<20) // a larger one is shared by many cores
)

// cacheSize clamps a reported size to a plausible range, since a hypervisor may report any number.
func cacheSize(reported, fallback, minSize, maxSize int) int {
	if reported <= 0 {
		return fallback
	}
	return min(max(reported, minSize), maxSize)
}

// Processor returns the processor's name, or its architecture if it has none.
func Processor() string { return cmp.Or(Detected.Name, runtime.GOARCH) }

// FastDeposit reports whether PDEP and PEXT, if present, are fast. Before Zen 3,
// AMD's take hundreds of cycles.
var FastDeposit = cpuid.CPU.VendorID != cpuid.AMD && cpuid.CPU.VendorID != cpuid.Hygon || cpuid.CPU.Family >= 0x19
