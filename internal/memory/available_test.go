//go:build !windows

package memory

import (
	"runtime"
	"testing"
	"testing/fstest"
)

func TestReports(t *testing.T) {
	const vmStat = "Mach Virtual Memory Statistics: (page size of 16384 bytes)\n" +
		"Pages free:   1.\nPages active:   20.\nPages inactive:   300.\nPages speculative:   4000.\n"
	for name, c := range map[string]struct{ got, want uint64 }{
		"Linux":             {fromMeminfo("MemTotal: 9 kB\nMemFree: 1 kB\nMemAvailable:   5 kB\n"), 5 << 10},
		"old Linux":         {fromMeminfo("MemFree: 1 kB\nSwapCached: 7 kB\nCached: 2 kB\n"), 3 << 10},
		"no /proc":          {fromMeminfo(""), unlimited},
		"macOS":             {fromVMStat(vmStat), 4301 * 16384},
		"vm_stat cut short": {fromVMStat(vmStat[:80]), unlimited},
		"no vm_stat":        {fromVMStat(""), unlimited},
	} {
		if c.got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, c.got, c.want)
		}
	}
}

func TestCgroupRoom(t *testing.T) {
	const (
		v1 = "35 31 0:32 / /v1 rw - cgroup cgroup rw,memory\n"
		v2 = "41 31 0:38 / /v2 rw shared:9 - cgroup2 cgroup2 rw\n"
	)
	type files map[string]string
	for name, c := range map[string]struct {
		groups, mounts string
		files          files
		want           uint64
	}{
		"no groups":      {"", v2, files{"v2/memory.max": "5\n"}, unlimited},
		"no limit":       {"0::/a\n", v2, files{"v2/a/memory.max": "max\n"}, unlimited},
		"own limit":      {"0::/a\n", v2, files{"v2/a/memory.max": "5\n", "v2/b/memory.max": "1\n"}, 5},
		"parent's limit": {"0::/a/b\n", v2, files{"v2/a/b/memory.max": "9\n", "v2/a/memory.max": "5\n"}, 5},
		"namespace":      {"0::/\n", v2, files{"v2/memory.max": "5\n"}, 5},
		"left namespace": {"0::/../a\n", v2, files{"v2/memory.max": "5\n"}, unlimited},
		"nearly full":    {"0::/\n", v2, files{"v2/memory.max": "1073741824\n", "v2/memory.current": "1048576000\n"}, 24 << 20},
		"throttled":      {"0::/\n", v2, files{"v2/memory.max": "max\n", "v2/memory.high": "268435456\n"}, 256 << 20},
		"past the limit": {"0::/\n", v2, files{"v2/memory.high": "5\n", "v2/memory.current": "6\n"}, 0},
		"used, no limit": {"0::/\n", v2, files{"v2/memory.max": "max\n", "v2/memory.current": "6\n"}, unlimited},
		"a full parent": {"0::/a/b\n", v2,
			files{"v2/a/b/memory.max": "50\n", "v2/a/b/memory.current": "1\n", "v2/a/memory.max": "90\n", "v2/a/memory.current": "83\n"}, 7},
		"cached files": {"0::/\n", v2, files{"v2/memory.max": "1000\n", "v2/memory.current": "900\n",
			"v2/memory.stat": "file 523\nshmem 500\ninactive_file 20\nactive_file 3\n"}, 123},
		"cache counted later": {"0::/\n", v2, files{"v2/memory.max": "9\n", "v2/memory.current": "2\n", "v2/memory.stat": "active_file 3\n"}, 9},
		"cached files, version 1": {"4:memory:/\n", v1, files{"v1/memory.limit_in_bytes": "1000\n", "v1/memory.usage_in_bytes": "900\n",
			"v1/memory.stat": "inactive_file 1\nactive_file 1\ntotal_inactive_file 20\ntotal_active_file 3\n"}, 123},
		"both versions": {"4:cpu,memory:/a\n0::/\n", v2 + v1,
			files{"v1/a/memory.limit_in_bytes": "5\n", "v2/memory.max": "1\n"}, 5},
		"hidden parent": {"4:memory:/\n", v1,
			files{"v1/memory.limit_in_bytes": "9\n", "v1/memory.stat": "rss 1\nhierarchical_memory_limit 5\n"}, 5},
		"part mounted": {"4:memory:/a/b\n", `35 31 0:32 /a /v\0401 rw - cgroup cgroup rw,memory`,
			files{"v 1/b/memory.limit_in_bytes": "5\n"}, 5},
		"another part mounted": {"0::/ab\n", "41 31 0:38 /a /v2 rw - cgroup2 cgroup2 rw",
			files{"v2/memory.max": "5\n"}, unlimited},
	} {
		root := fstest.MapFS{"proc/self/cgroup": {Data: []byte(c.groups)}, "proc/self/mountinfo": {Data: []byte(c.mounts)}}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		if got := cgroupRoom(root); got != c.want {
			t.Errorf("%s: %d bytes, want %d", name, got, c.want)
		}
	}
}

func TestAvailableOnThisMachine(t *testing.T) {
	if runtime.GOOS != "linux" && runtime.GOOS != "darwin" {
		t.Skip("this system's memory is not known")
	}
	if free := Available(); free < 1<<20 || free > 1<<50 {
		t.Errorf("%d bytes are available", free)
	}
}
