//go:build !windows

package memory

import (
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"strings"
)

// available returns the bytes that this process can take without swapping.
// Linux and macOS both report it as text, so both parsers are built and tested on either system.
func available() uint64 {
	switch runtime.GOOS {
	case "linux":
		root := os.DirFS("/")
		return min(fromMeminfo(readText(root, "/proc/meminfo")), cgroupRoom(root))
	case "darwin":
		// The system call behind vm_stat is out of reach without cgo. A failure leaves no report.
		report, _ := exec.Command("/usr/bin/vm_stat").Output()
		return fromVMStat(string(report))
	}
	return unlimited
}

// fromMeminfo reads Linux's /proc/meminfo, which counts in KiB.
func fromMeminfo(report string) uint64 {
	if estimate, ok := numberAfter(report, "MemAvailable:"); ok {
		return estimate * 1024
	}
	// Before 3.14 the kernel makes no estimate.
	free, ok := numberAfter(report, "MemFree:")
	if !ok {
		return unlimited
	}
	cached, _ := numberAfter(report, "\nCached:")
	return (free + cached) * 1024
}

// fromVMStat reads the output of macOS's vm_stat. It counts the pages that are free or can be taken back at once.
func fromVMStat(report string) uint64 {
	pageSize, ok := numberAfter(report, "page size of")
	if !ok {
		return unlimited
	}
	var pages uint64
	for _, label := range []string{"Pages free:", "Pages speculative:", "Pages inactive:"} {
		count, ok := numberAfter(report, label)
		if !ok {
			return unlimited
		}
		pages += count
	}
	return pages * pageSize
}

// numberAfter returns the number that follows the first label in a system's report.
func numberAfter(report, label string) (n uint64, ok bool) {
	_, rest, _ := strings.Cut(report, label)
	words := strings.Fields(rest)
	if len(words) == 0 {
		return 0, false
	}
	n, err := strconv.ParseUint(strings.TrimSuffix(words[0], "."), 10, 64)
	return n, err == nil
}
