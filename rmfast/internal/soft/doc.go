// Package soft decodes Reed–Muller codes from likelihoods. Its callers check the lengths of its arguments.
package soft
