package pirhttp

import (
	"errors"
	"fmt"
	"net/http"
)

// A statusError is a reply other than 200.
type statusError struct {
	status int
	path   string // of the route that was asked
}

// Error never quotes the server's text, which cannot be trusted.
func (e statusError) Error() string {
	meaning := http.StatusText(e.status)
	switch {
	case e.lacksBuckets():
		meaning = "it is too old to take this many keys in one call, or its URL is wrong"
	case e.isTooOld():
		meaning = "it is too old to take several keys in one call, or its URL is wrong"
	case e.isOtherDatabase():
		meaning = "it holds another database than the manifest describes"
	case e.status == http.StatusMisdirectedRequest:
		meaning = "it holds another server's share; check the order of the URLs"
	case e.status/100 == 3:
		meaning = "a redirect, which is never followed"
	}
	return fmt.Sprintf("status %d: %s", e.status, meaning)
}

// lacksRoute is true of what a server, or a proxy in front of it, says of a route that it does not know.
func (e statusError) lacksRoute() bool {
	return e.status == http.StatusNotFound || e.status == http.StatusMethodNotAllowed || e.status == http.StatusNotImplemented
}

func (e statusError) isTooOld() bool { return e.lacksRoute() && e.path != answerPath }

func (e statusError) lacksBuckets() bool { return e.lacksRoute() && e.path == bucketsPath }

func (e statusError) isOtherDatabase() bool { return e.status == http.StatusConflict }

// statusOf returns the status that err reports, or 0 if it is another kind of error.
func statusOf(err error) int {
	status, _ := errors.AsType[statusError](err)
	return status.status
}

// countStatuses returns how many servers were silent with a status that matches.
func countStatuses(causes map[int]error, matches func(statusError) bool) int {
	count := 0
	for _, cause := range causes {
		status, ok := errors.AsType[statusError](cause)
		if ok && matches(status) {
			count++
		}
	}
	return count
}
