//go:build !windows

package memory

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

// cgroupRoom returns the minimum of the memory left in this process's control group and in each group above it.
func cgroupRoom(root fs.FS) uint64 {
	group, fileSystem := ownGroup(readText(root, "/proc/self/cgroup"))
	room := unlimited
	for line := range strings.Lines(readText(root, "/proc/self/mountinfo")) {
		m, ok := parseMount(line)
		if !ok || m.fileSystem != fileSystem {
			continue
		}
		if m.fileSystem == "cgroup" && !listsMemory(m.options) {
			continue
		}
		// A container often has only its own part of the hierarchy mounted.
		below, inside := strings.CutPrefix(group+"/", strings.TrimSuffix(m.group, "/")+"/")
		if !inside || strings.HasPrefix(below, "../") {
			continue
		}
		for dir := path.Clean("/" + below); ; dir = path.Dir(dir) {
			room = min(room, roomIn(root, path.Join(m.dir, dir)))
			if dir == "/" {
				break
			}
		}
	}
	return room
}

// ownGroup finds the group that governs memory in /proc/self/cgroup, and the type of its file system.
//
//	4:memory:/jobs/7    version 1, which wins where both are in use
//	0::/jobs/7          version 2
func ownGroup(list string) (group, fileSystem string) {
	for line := range strings.SplitSeq(list, "\n") {
		fields := strings.SplitN(line, ":", 3)
		switch {
		case len(fields) < 3:
		case listsMemory(fields[1]):
			return fields[2], "cgroup"
		case fields[0] == "0":
			group, fileSystem = fields[2], "cgroup2"
		}
	}
	return group, fileSystem
}

func listsMemory(list string) bool { return slices.Contains(strings.Split(list, ","), "memory") }

// A mount shows a group, and all below it, at a directory.
type mount struct{ group, dir, fileSystem, options string }

var unescapeMount = strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`)

// parseMount reads a line of /proc/self/mountinfo:
//
//	35 31 0:32 /jobs /sys/fs/cgroup/memory rw,relatime - cgroup      none rw,memory
//	           group dir                                 fileSystem       options
func parseMount(line string) (m mount, ok bool) {
	before, after, _ := strings.Cut(line, " - ")
	place, kind := strings.Fields(before), strings.Fields(after)
	if len(place) < 5 || len(kind) < 2 {
		return mount{}, false
	}
	return mount{
		group:      unescapeMount.Replace(place[3]),
		dir:        unescapeMount.Replace(place[4]),
		fileSystem: kind[0],
		options:    kind[len(kind)-1],
	}, true
}

// roomIn returns what is left under the limits in one group's directory.
func roomIn(root fs.FS, dir string) uint64 {
	read := func(name string) string { return readText(root, path.Join(dir, name)) }
	stat := "\n" + read("memory.stat")
	statistic := func(name string) uint64 {
		n, _ := numberAfter(stat, "\n"+name+" ")
		return n
	}
	number := func(name string) uint64 {
		n, _ := numberAfter(read(name), "")
		return n
	}

	// Where no limit is set, version 2 says "max", which reads as 0 here, and version 1 a huge number.
	limit := unlimited
	for _, n := range []uint64{
		number("memory.max"),
		number("memory.high"), // past it the group is throttled and swapped
		number("memory.limit_in_bytes"),
		statistic("hierarchical_memory_limit"), // in version 1, this covers the groups above, even those that are not mounted
	} {
		if n > 0 {
			limit = min(limit, n)
		}
	}
	if limit == unlimited {
		return unlimited
	}

	// The usage includes cached files, which the kernel drops when it needs the room. It cannot
	// drop those of a tmpfs, and does not count them as active or inactive files.
	used := number("memory.current")
	cached := statistic("active_file") + statistic("inactive_file")
	if version1 := number("memory.usage_in_bytes"); version1 > 0 {
		used = version1
		cached = statistic("total_active_file") + statistic("total_inactive_file")
	}
	used -= min(cached, used)
	return limit - min(used, limit)
}

// readText returns the file at an absolute path, or nothing if it cannot be read.
func readText(root fs.FS, name string) string {
	text, _ := fs.ReadFile(root, strings.TrimPrefix(name, "/"))
	return string(text)
}
