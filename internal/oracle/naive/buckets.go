package naive

import (
	"crypto/aes"
	"encoding/binary"
)

// AnswerBuckets answers a bucketed query as docs/protocol.md describes it, one byte at a time.
func AnswerBuckets(query []byte, rows [][]byte, copies int) []byte {
	block, err := aes.NewCipher(query[:16])
	if err != nil {
		panic(err)
	}
	perHash := int(binary.LittleEndian.Uint32(query[16:]))
	selectors := UnpackRows(query[20:], 4*copies, len(rows), (len(rows)+7)/8)
	width := len(rows[0])

	answer := make([]byte, 4*perHash*width)
	for i, row := range rows {
		for c := range copies {
			random := binary.BigEndian.AppendUint64(make([]byte, 8), uint64(i*copies+c))
			block.Encrypt(random, random)
			for hash := range 4 {
				if selectors[4*c+hash][i] == 0 {
					continue
				}
				word := uint64(binary.LittleEndian.Uint32(random[4*hash:]))
				bucket := hash*perHash + int(word*uint64(perHash)/(1<<32))
				for j, x := range row {
					answer[bucket*width+j] ^= x
				}
			}
		}
	}
	return answer
}
