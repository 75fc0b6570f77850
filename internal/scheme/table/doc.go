// Package table lays out a table: a database in which a value is found by its key.
//
// The entries are sorted by fingerprint, a hash of the key, and packed into equal blocks. The
// public index gives the fingerprint at which each block begins, so a client knows the only
// block that can hold a key. That block either has the entry, or proves that the key is
// absent.
//
//	fingerprints  0 ─────────┬────────────┬──────────┬───────── 2^128
//	blocks        │    0     │     1      │    2     │    3    │
//	                    └──┬──┘                  └──┬──┘
//	roots                root 0                   root 1
//
// A hash for every block would make up most of the index. Instead, each block carries its own
// path in a Merkle tree, and the index has only the roots. docs/formats.md describes the
// bytes.
package table
