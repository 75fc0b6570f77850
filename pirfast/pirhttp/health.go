package pirhttp

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
)

// A health is the body of a reply to /healthz.
type health struct {
	Database string        `json:"database"` // of the share that was added last
	Server   int           `json:"server"`
	Shares   []shareHealth `json:"shares"`
}

type shareHealth struct {
	Database string `json:"database"`
	Server   int    `json:"server"`
	Sound    bool   `json:"sound"`
}

// health answers /healthz. Probes poll it, so it logs nothing but the first time that it finds a share failed.
func (h *handler) health(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Cache-Control", "no-store")
	values := databaseParameters(r.URL.RawQuery)
	if len(values) == 0 {
		h.reportHealth(w, h.shares.all())
		return
	}
	database, ok := parseDatabase(values[0])
	if !ok || len(values) > 1 {
		sendError(w, http.StatusBadRequest, "the parameter database takes one id of 64 hexadecimal digits")
		return
	}
	share := h.shares.borrow(database)
	if share == nil {
		sendError(w, http.StatusConflict, databaseNotHeld)
		return
	}
	defer share.users.Done()
	h.reportHealth(w, []*servedShare{share})
}

// reportHealth gives 200 if any of the shares is sound.
func (h *handler) reportHealth(w http.ResponseWriter, shares []*servedShare) {
	var body health
	anySound := false
	for _, share := range shares {
		fault := share.Err()
		if fault != nil {
			share.faultLogged.Do(func() {
				h.log.Error("a health check found a failed share", "database", share.database, "error", fault)
			})
		}
		anySound = anySound || fault == nil
		body.Database = share.database
		body.Server = share.Server()
		body.Shares = append(body.Shares, shareHealth{share.database, share.Server(), fault == nil})
	}
	switch {
	case anySound:
		w.Header().Set("Content-Type", "application/json")
		json.NewEncoder(w).Encode(body)
	case len(shares) > 0:
		sendError(w, http.StatusInternalServerError, shareUnreadable)
	default:
		sendError(w, http.StatusServiceUnavailable, "there is no share to serve")
	}
}

// databaseParameters returns the values of the parameter database, still escaped. [url.URL.Query] would
// drop a malformed one, and the probe would then get 200 because some other edition is sound.
func databaseParameters(rawQuery string) (values []string) {
	for parameter := range strings.SplitSeq(rawQuery, "&") {
		if name, value, _ := strings.Cut(parameter, "="); name == "database" {
			values = append(values, value)
		}
	}
	return values
}

// parseDatabase accepts an id in either case and with space around it, and returns it as shares spell it.
func parseDatabase(escaped string) (database string, ok bool) {
	text, err := url.QueryUnescape(escaped)
	if err != nil {
		return "", false
	}
	id, err := hex.DecodeString(strings.TrimSpace(text))
	return hex.EncodeToString(id), err == nil && len(id) == sha256.Size
}
