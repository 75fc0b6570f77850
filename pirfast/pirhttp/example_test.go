package pirhttp_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http/httptest"
	"os"
	"path/filepath"
	"time"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func Example() {
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, shares, _ := scheme.Encode([][]byte{[]byte("zero"), []byte("one")})

	// In production, each server has its own host and operator, and serves TLS.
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

func ExampleClient_Lookup() {
	dir, _ := os.MkdirTemp("", "table")
	defer os.RemoveAll(dir)
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, err := scheme.EncodeTable(context.Background(), dir, pirfast.Table{
		Walk: func(visit func(key, value []byte) error) error { return visit([]byte("Oslo"), []byte("Norway")) },
	})
	if err != nil {
		log.Fatal(err)
	}

	// In production, each server has its own host and operator, and serves TLS.
	var urls []string
	for number := range manifest.Servers() {
		share, err := pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", number)))
		if err != nil {
			log.Fatal(err)
		}
		defer share.Close()
		server := httptest.NewServer(pirhttp.NewHandler(share, pirhttp.HandlerOptions{}))
		defer server.Close()
		urls = append(urls, server.URL)
	}

	client, err := pirhttp.NewClient(manifest, urls, pirhttp.ClientOptions{KeepAlive: true})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	keys := []string{"Oslo", "Atlantis"}
	values, _, err := client.Lookup(ctx, keys...)
	if err != nil {
		log.Fatal(err)
	}
	for i, value := range values {
		fmt.Printf("%s: found %t, %q\n", keys[i], value != nil, value)
	}
	// Output:
	// Oslo: found true, "Norway"
	// Atlantis: found false, ""
}

// The servers move from one edition of a database to the next, with no gap in service.
func ExampleEditions() {
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	oldManifest, oldShares, _ := scheme.Encode([][]byte{[]byte("Monday's news")})
	newManifest, newShares, _ := scheme.Encode([][]byte{[]byte("Tuesday's news")})

	// In production, each server has its own host and operator, and serves TLS.
	var handlers []*pirhttp.Editions
	var urls []string
	for _, share := range oldShares {
		editions := pirhttp.NewEditions(pirhttp.HandlerOptions{})
		if err := editions.Add(share); err != nil {
			log.Fatal(err)
		}
		server := httptest.NewServer(editions)
		defer server.Close()
		handlers = append(handlers, editions)
		urls = append(urls, server.URL)
	}

	// A client's manifest decides which edition it reads.
	read := func(manifest *pirfast.Manifest) string {
		client, err := pirhttp.NewClient(manifest, urls, pirhttp.ClientOptions{})
		if err != nil {
			log.Fatal(err)
		}
		ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
		defer cancel()
		record, _, err := client.Get(ctx, 0)
		if errors.Is(err, pirhttp.ErrStale) {
			return "stale manifest"
		}
		if err != nil {
			log.Fatal(err)
		}
		return string(record)
	}

	// Every server adds its new share before the new manifest is published.
	for server, editions := range handlers {
		if err := editions.Add(newShares[server]); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Printf("during the update: %s, %s\n", read(oldManifest), read(newManifest))

	// Once clients have the new manifest, every server removes its old share.
	for server, editions := range handlers {
		<-editions.Remove(oldShares[server]) // wait for the requests that are still using it
		oldShares[server].Close()
	}
	fmt.Printf("after the update: %s, %s\n", read(oldManifest), read(newManifest))
	// Output:
	// during the update: Monday's news, Tuesday's news
	// after the update: stale manifest, Tuesday's news
}
