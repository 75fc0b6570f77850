package planes

import (
	"math/bits"
	"unsafe"

	"github.com/rmpir/rmpir/rmfast/internal/rm"
)

// encodeFirstOrderBatch is EncodeBatch for r <= 1, where copying from a table beats any arithmetic.
func encodeFirstOrderBatch(c *rm.Code, words, msgs []byte) {
	used := byte(1<<min(c.K, 8) - 1)
	switch c.WordBytes {
	case 1:
		points := byte(1<<c.N() - 1)
		for i, msg := range msgs {
			words[i] = rm.FirstOrderWords[msg&used][0] & points
		}
	case 2:
		copyCodewords[[2]byte](words, msgs, used)
	case 4:
		copyCodewords[[4]byte](words, msgs, used)
	case 8:
		copyCodewords[[8]byte](words, msgs, used)
	case 16:
		copyCodewords[[16]byte](words, msgs, used)
	default:
		encodeLongFirstOrder(c, arraysOf[[16]byte](words), msgs, used)
	}
}

type codewordArray interface {
	[2]byte | [4]byte | [8]byte | [16]byte
}

func arraysOf[W codewordArray](b []byte) []W {
	var one W
	return unsafe.Slice((*W)(unsafe.Pointer(unsafe.SliceData(b))), len(b)/len(one))
}

func copyCodewords[W codewordArray](words, msgs []byte, used byte) {
	out := arraysOf[W](words)[:len(msgs)]
	for i, msg := range msgs {
		out[i] = *(*W)(unsafe.Pointer(&rm.FirstOrderWords[msg&used]))
	}
}

func encodeLongFirstOrder(c *rm.Code, parts [][16]byte, msgs []byte, used byte) {
	perWord, msgBytes := c.WordBytes/16, c.MsgBytes
	for at := 0; at < len(msgs); at += msgBytes {
		first := msgs[at] & used
		var later uint // the coefficients of z8 and up, which the number of a part sets
		for i := 1; i < msgBytes; i++ {
			later |= uint(msgs[at+i]) << (8 * (i - 1) & 15)
		}
		for i := range parts[:perWord] {
			parts[i] = rm.FirstOrderWords[first^byte(bits.OnesCount(later&uint(i))&1)]
		}
		parts = parts[perWord:]
	}
}
