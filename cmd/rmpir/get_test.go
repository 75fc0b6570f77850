package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func TestALiarWithNoNameIsReported(t *testing.T) {
	for unidentified, want := range map[bool]string{
		false: "",
		true: "rmpir: some server was lying, but the client could not tell which\n" +
			"rmpir: keep this report from the servers' operators: it can reveal which record you asked for (the results of rmpir check are safe to show)\n",
	} {
		var got strings.Builder
		printReport(&got, pirhttp.Report{Unidentified: unidentified}, nil, false)
		if got.String() != want {
			t.Errorf("got %q, want %q", &got, want)
		}
	}
}

func TestOtherEditionsAndOtherFailuresAreBothCounted(t *testing.T) {
	t.Chdir(t.TempDir())
	succeeds(t, "encode", writeFile(".", "text", "a"), "--table", "--out", "db", "-r0", "-a0", "-b0")
	var urls string
	for _, status := range []int{http.StatusConflict, http.StatusInternalServerError} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }))
		defer server.Close()
		urls += server.URL + "\n"
	}
	fails(t, 1, "1 of 2 said so, and 1 more failed", "get", "a", "--manifest", "db/manifest.json", "--urls", writeFile(".", "urls", urls))
}
