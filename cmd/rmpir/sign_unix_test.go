//go:build unix

package main

import (
	"net/http"
	"net/http/httptest"
	"os"
	"syscall"
	"testing"
)

func TestASignalEndsTheManifestsDownload(t *testing.T) {
	host := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		syscall.Kill(os.Getpid(), syscall.SIGTERM)
		<-r.Context().Done()
	}))
	defer host.Close()
	fails(t, 1, "signal", "info", host.URL, "--verify", readFile("../../testdata/signed-v1/tests-only.pub"))
}
