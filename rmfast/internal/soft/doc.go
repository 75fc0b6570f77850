// Package soft decodes Reed–Muller codes from likelihoods. Its callers check the
// lengths of its arguments.
//
// Decode takes one word of floats, and recursion.go explains how. DecodeBatch takes
// many words of 8-bit integers, and starts in batch.go. The comments use these terms:
//
//	word     the N likelihoods that were received, or the N bits decided from them
//	point    one of the N positions in a word
//	lane     one element of a vector; words that are decoded side by side have one each
//	row      the values of all the lanes at one point
//	pass     one run of the recursion, under one permutation of the points
//	leaf     a code at which the recursion stops: first-order or single-parity
//	overrule a codeword overrules a likelihood if its bit disagrees with the sign
//	cost     the sum of the magnitudes that a codeword overrules; lower is likelier
package soft
