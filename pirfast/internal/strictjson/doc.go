// Package strictjson refuses JSON that different readers could understand differently,
// such as an object with a repeated key.
//
// The manifest that a person inspects with another tool must be the one that the client
// uses. The package knows nothing of a manifest's fields, so it serves every version.
package strictjson
