//go:build unix

package main

import (
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
)

func TestASignalEndsACheck(t *testing.T) {
	encodeSmallTable(t, "-a0")
	asked := make(chan struct{})
	noteAsked := sync.OnceFunc(func() { close(asked) })
	flags := serveWrapped(t, replacing(0, func(_ http.ResponseWriter, r *http.Request) {
		io.Copy(io.Discard, r.Body)
		noteAsked()
		<-r.Context().Done()
	}))
	check := command(t, "plain", append([]string{"check", "--timeout", "1h"}, flags...)...)
	check.Stderr = new(strings.Builder)
	must(0, check.Start())
	<-asked
	endsAtSIGTERM(t, check)
}
