// Package shards applies a Reed–Muller code across byte slices.
//
// Shards are byte slices of equal length, one for each point of the code. The bits at one
// position of all the shards are called a lane, and form a codeword of their own. So an XOR of
// two bits of a codeword becomes an XOR of two slices. The coders work on one tile at a time:
// the same range of bytes in every shard, small enough to stay in cache.
//
//	           tile 0     tile 1
//	shard 0  |..........|....x.....|...
//	shard 1  |..........|....x.....|...     x: the bits of one lane
//	  ...
//
// A row is one shard, or a temporary slice that is treated like one. A line is 64
// bytes, the size of a cache line. The weight of a point is its number of one bits.
package shards
