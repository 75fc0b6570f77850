//go:build purego || !(amd64 || arm64)

package backend

func supported() []Kind { return []Kind{Generic} }
