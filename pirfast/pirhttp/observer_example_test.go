package pirhttp_test

import (
	"bytes"
	"fmt"
	"net/http/httptest"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// A real program would update its counters in Request and Pass, and call state whenever it is scraped.
func ExampleObserver() {
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, shares, _ := scheme.Encode([][]byte{[]byte("zero"), []byte("one")})

	var state func() pirhttp.State
	handler := pirhttp.NewHandler(shares[0], pirhttp.HandlerOptions{Observer: &pirhttp.Observer{
		Start:   func(current func() pirhttp.State) { state = current },
		Request: func(route string, status int) { fmt.Println("request:", route, status) },
		Pass:    func(pass pirhttp.Pass) { fmt.Println("queries in the pass:", pass.Queries) },
	}})

	query := httptest.NewRequest("POST", "/v1/answer", bytes.NewReader(make([]byte, manifest.QuerySize())))
	query.Header.Set("Rmpir-Database", manifest.ID())
	query.Header.Set("Rmpir-Server", "0")
	handler.ServeHTTP(httptest.NewRecorder(), query)
	handler.ServeHTTP(httptest.NewRecorder(), httptest.NewRequest("GET", "/favicon.ico", nil))

	now := state()
	fmt.Printf("waiting: %d, sound: %t\n", now.WaitingForPass, now.Editions[0].Sound)
	// Output:
	// queries in the pass: 1
	// request: /v1/answer 200
	// request: other 404
	// waiting: 0, sound: true
}
