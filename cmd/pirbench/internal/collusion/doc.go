// Package collusion finds how many sets of more than t servers still learn nothing.
//
// A set of servers sees the masks, which are uniformly random codewords of RM(r', m)
// restricted to the set. At the wanted block it sees the masks plus the schedule. So the set
// learns nothing exactly when every polynomial of the schedule, restricted to the set, is also
// such a codeword. Equivalently, each linear dependency among the set's columns of the masks'
// generator matrix must also hold among its columns of the schedule.
package collusion
