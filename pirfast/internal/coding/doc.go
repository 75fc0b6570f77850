// Package coding has the steps that the client, the encoders and repair share: cutting
// records into stripes and symbols, and matching servers to the positions of a code.
package coding
