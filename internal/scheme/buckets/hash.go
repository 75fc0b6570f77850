package buckets

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
)

// ItemBytes is how many random bytes decide an item's buckets: one AES block, or 32 bits for each hash.
const ItemBytes = aes.BlockSize

// A Hasher puts items in buckets. Item i takes block i of the key stream of AES-128 in counter mode,
// with the seed as the key. A client can therefore hash only the items that it wants, and a server can
// hash them all in bulk.
type Hasher struct {
	block   cipher.Block
	perHash uint32
}

// NewHasher returns the hasher that a header describes.
func NewHasher(h Header) Hasher {
	block, err := aes.NewCipher(h.Seed[:])
	if err != nil {
		panic(err) // it fails only for a key of the wrong length
	}
	return Hasher{block: block, perHash: uint32(h.PerHash)}
}

// Stream returns the random bytes of the items from first on, ItemBytes for each.
func (h Hasher) Stream(first int) cipher.Stream {
	var counter [ItemBytes]byte
	putCounter(counter[:], first)
	return cipher.NewCTR(h.block, counter[:])
}

func putCounter(block []byte, item int) { binary.BigEndian.PutUint64(block[8:], uint64(item)) }

// Bucket returns the bucket that one hash gives to the item with these random bytes.
func (h Hasher) Bucket(random *[ItemBytes]byte, hash int) uint32 {
	word := binary.LittleEndian.Uint32(random[4*hash:])
	return uint32(hash)*h.perHash + uint32(uint64(word)*uint64(h.perHash)>>32)
}

// Choices lists an item's bucket under each hash.
type Choices [Hashes]uint32

// ChoicesOf returns the buckets of each of the items.
func (h Hasher) ChoicesOf(items []int) []Choices {
	all := make([]Choices, len(items))
	var random [ItemBytes]byte
	for i, item := range items {
		clear(random[:])
		putCounter(random[:], item)
		h.block.Encrypt(random[:], random[:])
		for hash := range Hashes {
			all[i][hash] = h.Bucket(&random, hash)
		}
	}
	return all
}
