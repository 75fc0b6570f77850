// Command follow is the long-running client of "make demo". It looks up one key again and again, prints
// the result whenever it changes, and exits once the key is found.
//
//	follow SITE PUBLICKEY KEY URL...
//
// It also stands in for the publisher's web host, by serving the directory SITE on loopback.
package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"time"

	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

func main() {
	if len(os.Args) < 5 {
		log.Fatal("usage: follow SITE PUBLICKEY KEY URL...")
	}
	host := httptest.NewServer(http.FileServer(http.Dir(os.Args[1])))
	if err := watch(host.URL+"/manifest.signed", os.Args[2], os.Args[3], os.Args[4:]); err != nil {
		log.Fatal(err)
	}
}

func watch(manifestURL, publicKey, key string, urls []string) error {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	follower, err := pirhttp.Follow(ctx, manifestURL, publicKey, urls, pirhttp.FollowOptions{Every: 200 * time.Millisecond})
	if err != nil {
		return err
	}
	defer follower.Close()

	// A real client must not let servers see that it stops because of a result.
	for lookups := 0; ; lookups++ {
		values, _, err := follower.Lookup(ctx, key)
		switch {
		case err != nil:
			return err
		case values[0] != nil:
			fmt.Printf("the client: %s is blocked\n", key)
			return nil
		case lookups == 0:
			fmt.Printf("the client: %s is not blocked\n", key)
		}
		time.Sleep(50 * time.Millisecond)
	}
}
