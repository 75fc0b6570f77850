//go:build purego || !amd64

package kernel

// Four Russians tables take selectors and sums as they are.

func prepareSelectors([]byte)    {}
func selectorOffset(row int) int { return row / 8 }
func finishSums([]byte)          {}
