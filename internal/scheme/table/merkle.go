package table

import (
	"crypto/sha256"
	"encoding/binary"
)

type digest = [sha256.Size]byte

// The first byte hashed tells a leaf from a node, so that neither can pose as the other.
const (
	leafTag = 0
	nodeTag = 1
)

// pathBytes is the size of a block's path: a sibling for each level, from the leaves up.
func pathBytes(depth int) int { return depth * sha256.Size }

// hashLeaf hashes a block's entries with its number, so that no block can pass for another.
func hashLeaf(block int, content []byte) (sum digest) {
	prefix := [1 + 8]byte{leafTag}
	binary.LittleEndian.PutUint64(prefix[1:], uint64(block))
	h := sha256.New()
	h.Write(prefix[:])
	h.Write(content)
	h.Sum(sum[:0])
	return sum
}

func hashNode(left, right digest) digest {
	both := [1 + 2*sha256.Size]byte{nodeTag}
	copy(both[1:], left[:])
	copy(both[1+sha256.Size:], right[:])
	return sha256.Sum256(both[:])
}

// rootOf follows a block's path up its tree.
func rootOf(block int, content []byte, depth int) digest {
	sum := hashLeaf(block, content[pathBytes(depth):])
	for level := range depth {
		sibling := digest(content[pathBytes(level):])
		if isLeft := block>>level%2 == 0; isLeft {
			sum = hashNode(sum, sibling)
		} else {
			sum = hashNode(sibling, sum)
		}
	}
	return sum
}

// sealTree writes the path into each block of one tree, and returns the root. The
// last tree may lack some leaves, whose hashes count as zeros.
func sealTree(first int, blocks [][]byte, depth int) digest {
	sums := make([]digest, 1<<depth)
	for i, content := range blocks {
		sums[i] = hashLeaf(first+i, content[pathBytes(depth):])
	}
	for level := range depth {
		for i, content := range blocks {
			sibling := i>>level ^ 1
			copy(content[pathBytes(level):], sums[sibling][:])
		}
		for i := range len(sums) / 2 {
			sums[i] = hashNode(sums[2*i], sums[2*i+1])
		}
		sums = sums[:len(sums)/2]
	}
	return sums[0]
}
