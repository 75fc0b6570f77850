// Package schedule derives a scheme's dimensions from its parameters, and plans its rounds. A
// schedule lists the polynomials that a client adds to its masks to select a block. The
// package draws one at random, and compiles it into the matrices that decode the answers.
package schedule
