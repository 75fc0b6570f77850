//go:build !race

// Package race tells the race detector about memory that assembly touches.
package race

// Enabled reports whether the race detector is compiled in.
const Enabled = false

// Read records a read of s.
func Read[T any](s []T) {}

// Write records a write of s.
func Write[T any](s []T) {}
