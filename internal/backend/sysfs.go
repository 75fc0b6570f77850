package backend

import (
	"fmt"
	"io/fs"
	"strconv"
	"strings"
)

// fromSysfs reads Linux's directory for one arm64 core. Whatever is missing stays unknown.
func fromSysfs(core fs.FS) (d Description) {
	read := func(path string) string {
		content, _ := fs.ReadFile(core, path)
		return strings.TrimSpace(string(content))
	}
	if id, err := strconv.ParseUint(read("regs/identification/midr_el1"), 0, 64); err == nil {
		d.Name = armName(id)
	}
	caches, _ := fs.Glob(core, "cache/index*")
	for _, cache := range caches {
		kibibytes, _ := strconv.Atoi(strings.TrimSuffix(read(cache+"/size"), "K"))
		size := map[string]*int{"1": &d.L1, "2": &d.L2, "3": &d.L3}[read(cache+"/level")]
		if size != nil && read(cache+"/type") != "Instruction" {
			*size = kibibytes << 10
		}
	}
	return d
}

// armName returns a core's name, given its main ID register:
//
//	| implementer: 8 bits | variant: 4 | architecture: 4 | part: 12 | revision: 4 |
func armName(id uint64) string {
	implementer, part := id>>24&0xff, id>>4&0xfff
	if name, known := armCores[part]; known && implementer == 'A' {
		return "Arm " + name
	}
	return fmt.Sprintf("arm64 implementer %#x part %#x", implementer, part)
}

// armCores has those of Arm's own designs that are common in servers and boards.
var armCores = map[uint64]string{
	0xd03: "Cortex-A53", 0xd08: "Cortex-A72", 0xd0b: "Cortex-A76",
	0xd0c: "Neoverse-N1", 0xd40: "Neoverse-V1", 0xd49: "Neoverse-N2", 0xd4f: "Neoverse-V2",
}
