// Package shards applies a Reed–Muller code across byte slices.
//
// Shards are byte slices of one length, one for each point. Every bit position, a
// lane, is a codeword of its own, so a step on a bit becomes an XOR of slices. The
// coders take a tile of all the shards at a time, which stays in cache:
//
//	           tile 0     tile 1
//	shard 0  |..........|....x.....|...
//	shard 1  |..........|....x.....|...     x: the bits of one lane
//	  ...
package shards
