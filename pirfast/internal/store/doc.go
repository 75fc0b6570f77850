// Package store reads and writes the files of a database: one manifest, and a share for
// each server. docs/formats.md describes their bytes.
//
// A new database is written in a [Staging] directory, so that it appears whole or not at
// all. A share is read by mapping its file into memory.
package store
