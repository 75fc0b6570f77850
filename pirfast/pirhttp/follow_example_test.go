package pirhttp_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// A publisher signs a manifest and puts it on a web host. A client needs only its URL, the public key and the
// servers' URLs, and from then on moves to each new edition by itself.
func ExampleFollow() {
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, shares, _ := scheme.Encode([][]byte{[]byte("Monday's news")})

	// rmpir keygen and rmpir sign do the same as these two calls.
	secretKey, publicKey, err := pirhttp.GenerateKey("example.org/news")
	if err != nil {
		log.Fatal(err)
	}
	signed, err := pirhttp.SignManifest(manifest, secretKey, 24*time.Hour)
	if err != nil {
		log.Fatal(err)
	}
	host := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(signed) }))
	defer host.Close()

	// In production, each server has its own host and operator, and serves TLS.
	var urls []string
	for _, share := range shares {
		server := httptest.NewServer(pirhttp.NewHandler(share, pirhttp.HandlerOptions{}))
		defer server.Close()
		urls = append(urls, server.URL)
	}

	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	follower, err := pirhttp.Follow(ctx, host.URL+"/manifest.signed", publicKey, urls, pirhttp.FollowOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer follower.Close()
	values, _, err := follower.Lookup(ctx, "0")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(string(values[0]))
	// Output: Monday's news
}
