package rm

import (
	"slices"

	"github.com/rmpir/rmpir/internal/rounding"
)

// windowBytes is how much of a message the assembly loads or stores at once.
const windowBytes = 8

// A fieldGroup tells the assembly for long codes where three neighbouring fields are. Together
// they have at most 55 bits, so they fit in one window of the message, which starts on a byte:
//
//	              start                                   start+8
//	message  ...  | earlier bits | field 0 | field 1 | field 2 | later bits |  ...
//	                             shifts[0] shifts[1] shifts[2]
//
// The last windows are moved back, so that none passes the end of the message.
// kernel/asm/rm_long.go depends on this layout.
type fieldGroup struct {
	masks   [groupFields]uint64 // each field's monomials within its uint64, or 0 past the last field
	words   [groupFields]uint16 // which uint64 that is
	start   uint16              // in bytes
	shifts  [groupFields]uint8  // in bits
	advance uint8               // the bits from the previous window to this one
}

// groupFieldsInThrees sets c.groups from c.fields.
func (c *Code) groupFieldsInThrees() {
	lastStart := max(c.MsgBytes-windowBytes, 0)
	previousStart := 0
	c.groups = make([]fieldGroup, 0, rounding.CeilDiv(len(c.fields), groupFields))
	for fields := range slices.Chunk(c.fields, groupFields) {
		start := min(int(fields[0].offset)/8, lastStart)
		group := fieldGroup{start: uint16(start), advance: uint8(8 * (start - previousStart))}
		for i, f := range fields {
			group.masks[i] = ofDegree[f.degree]
			group.words[i] = f.word
			group.shifts[i] = uint8(int(f.offset) - 8*start)
		}
		c.groups = append(c.groups, group)
		previousStart = start
	}
}
