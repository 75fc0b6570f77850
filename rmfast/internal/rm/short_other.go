//go:build purego || !amd64

package rm

func (c *Code) encodeWord(word, msg []byte) { c.encodeAny(word, msg) }

// Decode writes the message of the codeword that is less than D/2 from word, and returns
// that distance. If there is no such codeword, it returns at least D/2.
func (c *Code) Decode(msg, word []byte) int { return c.decodeAny(msg, word) }
