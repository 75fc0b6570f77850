// Package layout describes the sizes of a database as a [Shape], and sets their limits. It
// packs records into equal blocks, and chooses the block size that makes a retrieval cheapest.
//
// A block holds whole records, in order. Each is its length as an unsigned
// varint and then its bytes. Zeros fill the rest:
//
//	| 5 h e l l o | 0 | 2 h i | 0 0 0 0 |
//	   record 0     1     2     padding
package layout
