//go:build !purego

package kernel

// panel_arm64.s is written by hand for this shape.
var panelsNEON = panelShape{rows: 32, strip: 128, queries: 1, pauses: 1, sortedUpTo: 24, nibblesUpTo: 48, prepare: 36, perQuery: 1.5}
