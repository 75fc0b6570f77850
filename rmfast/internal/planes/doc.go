// Package planes encodes and decodes many codewords at once.
//
// A batch is taken in groups of 512 words. A group is transposed, so that a plane
// holds one bit of every word, and each word has one lane of every plane:
//
//	         bit 0  1  2 ...               lane 0  1  2 ... 511
//	word 0       a0 a1 a2          plane 0      a0 b0 c0
//	word 1       b0 b1 b2    ->    plane 1      a1 b1 c1
//	word 2       c0 c1 c2          plane 2      a2 b2 c2
//
// Then an algorithm for the bits of one word runs on planes, and serves them all.
package planes
