// Package rmfast encodes and decodes the binary Reed–Muller codes RM(r, m), for
// 0 <= r <= m <= 16.
//
// For bytes of any length use [Code.EncodeBytes], and for a small record a [Systematic]. For packets
// or stripes use a [ShardCoder], for likelihoods a [SoftDecoder], and for single codewords [Code.Encode].
//
// Bit i of a slice is b[i/8] >> (i%8) & 1. Spare bits of a last byte are ignored
// when read and written as zero. A message lists the coefficients of a
// polynomial by degree and then by mask: 1, z1, z2, z3, z1z2, z1z3, z2z3, and so
// on. Bit p of a codeword is its value where z_i is bit i-1 of p.
//
// The destination comes first, and every slice must have exactly the length
// that the code calls for. After an error the destination's contents are
// unspecified, unless a call says otherwise. No call allocates in steady state,
// except to report corrupt shards or a wrong argument.
//
// Nothing here is constant-time: do not decode secrets where timing can be seen.
package rmfast
