// Package signed makes and checks signed manifests, and their keys.
//
// A signed manifest is a signed note, as golang.org/x/mod/sumdb/note defines it, whose text has four lines:
//
//	rmpir signed manifest 1
//	signed 2026-06-01T12:00:00.000000000Z
//	expires 2026-06-02T12:00:00.000000000Z
//	{"format":"rmpir-manifest", ...}
//
//	— example.org/blocklist SIGNATURE
//
// docs/formats.md specifies it. The package treats the manifest as opaque bytes. Its errors quote neither a
// secret key nor any text of a file, which may come from a stranger.
package signed
