// Package buckets defines a batch code, with which one pass over a table's share answers many keys.
//
// Four public hashes put each row of the share in four buckets, one from each quarter of them. The
// client gives each row that it wants a bucket of its own, and asks every bucket an ordinary query over
// that bucket's rows. One hash puts each row in exactly one bucket, so the queries of all its buckets
// fit in one string of bits, with a bit for each row:
//
//	row            0  1  2  3  4  5
//	hash 0 gives   1  0  2  0  1  2
//	its bits       1  0  1  1  1  0    bucket 0 = row 3    bucket 1 = row 0 + row 4    bucket 2 = row 2
//
// The upload is therefore four strings, however many keys there are, and the server adds each row to at
// most four sums.
//
// Where a row holds several blocks, no single query can fetch every one of them. Each row then has
// several copies, which are hashed independently: see [Copies]. An item is one copy of one row.
//
// docs/protocol.md specifies the bytes, and docs/scheme.md derives the number of buckets. The code is
// that of S. Angel, H. Chen, K. Laine and S. Setty, "PIR with compressed queries and amortized query
// processing", IEEE Symposium on Security and Privacy, 2018.
package buckets
