package kernel

// butterflyGeneric transforms 2^stages runs of n bytes that lie d apart. It takes
// a word of each at a time, with the stages unrolled, and then single bytes.
func butterflyGeneric(p *byte, stages, d, n int) {
	i := 0
	switch stages {
	case 1:
		for ; i+8 <= n; i += 8 {
			storeWord(p, i+d, loadWord(p, i+d)^loadWord(p, i))
		}
	case 2:
		for ; i+8 <= n; i += 8 {
			x0, x2 := loadWord(p, i), loadWord(p, i+2*d)
			x1 := loadWord(p, i+d) ^ x0
			storeWord(p, i+d, x1)
			storeWord(p, i+2*d, x2^x0)
			storeWord(p, i+3*d, loadWord(p, i+3*d)^x2^x1)
		}
	case 3:
		for ; i+8 <= n; i += 8 {
			low, high := at(p, i), at(p, i+4*d)
			x0, x1, x2, x3 := loadWord(low, 0), loadWord(low, d), loadWord(low, 2*d), loadWord(low, 3*d)
			x4, x5, x6, x7 := loadWord(high, 0)^x0, loadWord(high, d)^x1, loadWord(high, 2*d)^x2, loadWord(high, 3*d)^x3
			x1, x5 = x1^x0, x5^x4
			storeWord(low, d, x1)
			storeWord(low, 2*d, x2^x0)
			storeWord(low, 3*d, x3^x2^x1)
			storeWord(high, 0, x4)
			storeWord(high, d, x5)
			storeWord(high, 2*d, x6^x4)
			storeWord(high, 3*d, x7^x6^x5)
		}
	}
	for ; i < n; i++ {
		for half := 1; half < 1<<stages; half *= 2 {
			for run := half; run < 1<<stages; run = nextWithBit(run, half) {
				*at(p, i+run*d) ^= *at(p, i+(run-half)*d)
			}
		}
	}
}

// nextWithBit returns the smallest number above n that has bit set. n must have it set.
func nextWithBit(n, bit int) int { return (n + 1) | bit }
