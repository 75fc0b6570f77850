// Package collusion finds how many sets of more than t servers still learn nothing.
//
// A set sees the masks, which are uniform over RM(r', m) restricted to it, plus
// the schedule where the block is the wanted one. So it learns nothing exactly
// when every polynomial of the schedule, restricted to it, is such a word. Put
// dually: each linear dependency among the set's columns of the masks' generator
// matrix must hold among its columns of the schedule too.
package collusion
