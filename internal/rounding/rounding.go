// Package rounding has the integer division that Go lacks.
package rounding

// CeilDiv returns a/b rounded up, for a positive b. It cannot overflow.
func CeilDiv[T int | int64](a, b T) T {
	quotient := a / b
	if a%b > 0 {
		quotient++
	}
	return quotient
}
