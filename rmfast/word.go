package rmfast

// Encode writes the codeword of msg to word. msg has (K+7)/8 bytes and word has
// (N+7)/8. They may overlap.
func (c *Code) Encode(word, msg []byte) error {
	if !c.fits(msg, word) {
		return c.lengthError(len(msg), len(word))
	}
	c.rm.Encode(word, msg)
	return nil
}

// Decode finds the codeword that differs from word in fewer than D/2 bits. It writes that
// codeword's message to msg, and returns the number of bits that differ. If there is no such
// codeword, it returns [ErrUncorrectable]. msg may overlap word; otherwise word is not changed.
func (c *Code) Decode(msg, word []byte) (corrected int, err error) {
	if !c.fits(msg, word) {
		return 0, c.lengthError(len(msg), len(word))
	}
	corrected = c.rm.Decode(msg, word)
	if 2*corrected >= c.D() {
		return 0, ErrUncorrectable
	}
	return corrected, nil
}

// DecodeErasures is [Code.Decode] for a word in which some bits are unknown. erased is as long
// as word, and has a one at each unknown bit. The call succeeds exactly when some codeword has
// erasures + 2·errors < D. corrected does not count the erasures. msg may overlap word and erased.
func (c *Code) DecodeErasures(msg, word, erased []byte) (corrected int, err error) {
	if !c.fits(msg, word) {
		return 0, c.lengthError(len(msg), len(word))
	}
	if len(erased) != len(word) {
		return 0, c.errorf("needs an erasure mask of %d bytes, not %d", len(word), len(erased))
	}
	return c.rm.DecodeErasures(msg, word, erased)
}

func (c *Code) fits(msg, word []byte) bool {
	return len(msg) == c.rm.MsgBytes && len(word) == c.rm.WordBytes && !c.isZero()
}

func (c *Code) lengthError(msg, word int) error {
	return c.errorf("needs a message of %d bytes and a word of %d, not %d and %d", c.rm.MsgBytes, c.rm.WordBytes, msg, word)
}
