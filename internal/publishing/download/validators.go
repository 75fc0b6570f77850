package download

import (
	"net/http"
	"time"
)

// TimeResolution is the coarsest resolution of a file's time. HTTP has one second, and FAT has two.
const TimeResolution = 2 * time.Second

// Validators identify a version of a file, so that the host need not send it again.
type Validators struct {
	etag, lastModified string

	// Weak is true if the file was so new that another version could still get the same time. The host would
	// then call that version unchanged (RFC 9110, section 8.8.2.2). An ETag is no safer, because nginx and
	// others make it from the time and the size.
	Weak bool
}

func validatorsOf(header http.Header) Validators {
	v := Validators{etag: header.Get("Etag"), lastModified: header.Get("Last-Modified")}
	if v.lastModified != "" {
		modified, modifiedErr := http.ParseTime(v.lastModified)
		sent, sentErr := http.ParseTime(header.Get("Date"))
		v.Weak = modifiedErr != nil || sentErr != nil || sent.Sub(modified) < TimeResolution
	}
	return v
}

func (v Validators) exist() bool { return v.etag != "" || v.lastModified != "" }

func (v Validators) addTo(header http.Header) {
	if v.etag != "" {
		header.Set("If-None-Match", v.etag)
	}
	if v.lastModified != "" {
		header.Set("If-Modified-Since", v.lastModified)
	}
}
