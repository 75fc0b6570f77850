// Package liars finds the servers that lied, when there are too many for the code to correct.
//
// A code of distance d corrects fewer than d/2 errors, but fills in any d-1
// erasures. So erasing the right servers gives the right block, and the manifest's
// hash says when that has happened. To try every set would take too long, but the
// parity checks rule out nearly all of them with no decoding.
package liars
