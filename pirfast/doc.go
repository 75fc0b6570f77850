// Package pirfast is private information retrieval from servers that may
// collude, stay silent or lie.
//
// A [Scheme] encodes records into a public [Manifest] and one [Share] for each
// of 2^m servers. A [Client] turns a record number into one query for each
// server, and their answers back into the record. No t servers together learn
// anything about which record it was. The package has no network code.
//
// Privacy has conditions that the caller must keep:
//
//   - Each query reaches its own server and no one else, over an encrypted connection.
//   - The manifest comes from someone that the client trusts.
//   - Nothing that [Retrieval.Decode] finds out reaches any server: not the
//     faults, not whether it failed, and not how long it took. Do not retry,
//     report or choose servers by it where their operators can see.
//
// Queries and answers are untrusted bytes: they give errors, never panics.
// The code has had no security audit.
package pirfast
