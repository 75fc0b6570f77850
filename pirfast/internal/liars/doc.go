// Package liars finds the servers that lied, when there are too many for the code to correct.
//
// A code of distance d corrects fewer than d/2 errors, but fills in any d-1 erasures. So
// treating the right servers as erased gives the right block, which the manifest's hash
// confirms. Decoding with every possible set would take too long, but the parity checks rule
// out nearly all sets without decoding.
package liars
