package pirhttp_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func Example() {
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, shares, _ := scheme.Encode([][]byte{[]byte("zero"), []byte("one")})

	// In earnest, each server has its own host and owner, and serves TLS.
	var urls []string
	for _, share := range shares {
		server := httptest.NewServer(pirhttp.NewHandler(share, pirhttp.HandlerOptions{}))
		defer server.Close()
		urls = append(urls, server.URL)
	}

	client, err := pirhttp.NewClient(manifest, urls, pirhttp.ClientOptions{})
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	record, _, err := client.Get(ctx, 1)
	fmt.Println(string(record), err)
	// Output: one <nil>
}
