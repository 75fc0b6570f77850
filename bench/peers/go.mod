module github.com/rmpir/rmpir/bench/peers

go 1.26.0

require (
	github.com/klauspost/reedsolomon v1.14.2
	github.com/rmpir/rmpir v0.0.0
)

require (
	github.com/klauspost/cpuid/v2 v2.4.2 // indirect
	golang.org/x/sys v0.50.0 // indirect
)

replace github.com/rmpir/rmpir => ../..
