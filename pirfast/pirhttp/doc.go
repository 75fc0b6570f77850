// Package pirhttp carries pirfast's queries and answers over HTTP.
//
// [NewHandler] serves one share. [Editions] serves several, which can be added and removed while it runs.
// A [Client] asks all the servers at once, and nothing that they can observe depends on what their answers
// contain. docs/protocol.md specifies the protocol, and docs/deploy.md says who must run which server.
//
// Once a share has failed, its handler fails every request, so that a failure reveals nothing about any
// one query. A client dials loopback hosts, including "localhost", without asking a DNS resolver.
package pirhttp

const (
	answerPath     = "/v1/answer"
	answersPath    = "/v1/answers"
	bucketsPath    = "/v1/buckets"
	healthPath     = "/healthz"
	databaseHeader = "Rmpir-Database"
	serverHeader   = "Rmpir-Server"
	contentType    = "application/octet-stream"
)
