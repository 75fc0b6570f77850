// Package pirfast is private information retrieval from servers that may
// collude, stay silent or lie.
//
// A [Scheme] encodes records into a public [Manifest] and one [Share] for each of 2^m servers.
// A [Client] turns a record number into one query for each server, and turns their answers
// back into the record. Any t servers together, where t is [Params].Colluding, learn nothing
// about which record it was. The package has no network code.
//
// [Scheme.EncodeTable] makes a second kind of database, in which [Client.QueryKey]
// finds a value by its key, or a proof that there is none, in one round. [Client.QueryBuckets]
// finds hundreds or thousands of values with one query.
//
// Privacy has conditions that the caller must keep:
//
//   - Each query reaches its own server and no one else, over an encrypted connection.
//   - The manifest comes from someone that the client trusts.
//   - No server learns the outcome of [Retrieval.Decode]: which servers were faulty,
//     whether it failed, or how long it took. Do not retry, report or choose servers
//     because of that outcome in any way that their operators can see.
//   - The number of retrievals does not depend on their results, because servers
//     can count them.
//   - Whether a server answers does not depend on its query. For this reason a share
//     stops answering after its first read error (see [Share.Err]), and a server must
//     not reopen it automatically. The retrievals up to that error can still leak.
//
// Queries and answers are treated as untrusted: malformed ones cause errors, never panics. The
// code has had no security audit.
//
// # Terms
//
// Records are packed into blocks of equal size, and a retrieval fetches one block.
// The data is cut into symbols of equal size. A stripe is the group of symbols that
// is encoded together, and it gives one row to every share. A query has one or more
// rounds, all sent in one request. Each round selects some rows, and the server
// answers it with their XOR. Reading a share once, to answer one query or many, is a pass.
package pirfast
