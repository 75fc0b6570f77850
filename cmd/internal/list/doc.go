// Package list reads the keys and values of a table from text, in the forms in which lists are published.
// It also says when the text seems to have been misread, and which flags of rmpir encode would read it.
// docs/tables.md describes the formats.
package list
