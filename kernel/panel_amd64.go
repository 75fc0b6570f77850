//go:build !purego

package kernel

var (
	panelsAVX2     = panelShape{rows: shuffleRows, strip: line, queries: shuffleQueries, maxBlock: 3 << 10, sortedUpTo: 8, nibblesUpTo: 256, tiled: true, prepare: 11, perQuery: 0.52}
	panelsAVX2GFNI = panelShape{rows: affineRows, strip: line, queries: affineQueries, pauses: affinePauses, sortedUpTo: 8, nibblesUpTo: 48, prepare: 5, perQuery: 0.17}
	panelsAVX512   = panelShape{rows: affineRows, strip: line, queries: affineQueries, pauses: affinePauses, sortedUpTo: 8, nibblesUpTo: 48, prepare: 3, perQuery: 0.075}
)
