// Package systematic protects a record with parity that is stored beside it.
//
// The record and the parity are the values of one codeword, with its points sorted by their
// number of ones and then by value. The first K points have at most r ones, and their values
// determine the rest. A shortened code leaves some of those at zero:
//
//	place    0 ... bits-1 | bits ... K-1 | K ... N-1
//	value    the record   | zeros        | the parity
//
// Where there is little parity, each bit of it is an inner product with the record (checks.go).
// Otherwise, and for several errors, the work is done on the whole codeword (codeword.go).
package systematic
