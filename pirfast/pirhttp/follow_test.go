package pirhttp

import (
	"bytes"
	"context"
	"crypto/x509"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

func TestFollowerMovesToTheNextEdition(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		p.publish(p.sign(p.edition("one"), 0, time.Hour))
		f := p.follow(5 * time.Second)
		p.expectEdition(f, "one")
		p.publish(p.sign(p.edition("two"), time.Nanosecond, time.Hour))

		p.wait(4 * time.Second)
		p.answerDelay.Store(int64(2 * time.Second))
		p.expectEdition(f, "one") // the next edition arrives during this call
		p.wait(0)
		if open := p.open.Load(); open != 0 {
			t.Errorf("the retired client has kept %d connections", open)
		}
		p.expectEdition(f, "two")

		f.Close()
		p.wait(0)
		if open := p.open.Load(); open != 0 {
			t.Errorf("Close has left %d connections", open)
		}
	})
}

func TestFollowerKeepsTheLastGoodManifest(t *testing.T) {
	type host = func(p *publisher, next *pirfast.Manifest)
	replying := func(reply http.HandlerFunc) host { return func(p *publisher, _ *pirfast.Manifest) { p.setHost(reply) } }
	for want, fail := range map[string]host{
		"status 500": replying(func(w http.ResponseWriter, _ *http.Request) { http.Error(w, "SECRET", 500) }),
		"30 seconds": replying(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }),
		"the limit":  replying(func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "300000000") }),
		"is empty":   replying(func(http.ResponseWriter, *http.Request) {}),
		"bad signature": func(p *publisher, next *pirfast.Manifest) {
			p.publish(bytes.Replace(p.sign(next, 0, time.Hour), []byte("expires 2"), []byte("expires 3"), 1))
		},
		"another key": func(p *publisher, next *pirfast.Manifest) {
			other, _, _ := GenerateKey("SECRET")
			p.publish(must(SignManifest(next, other, time.Hour)))
		},
		"cut short":       func(p *publisher, next *pirfast.Manifest) { p.publish(p.sign(next, 0, time.Hour)[:200]) },
		"no signature":    func(p *publisher, next *pirfast.Manifest) { p.publish(must(next.MarshalJSON())) },
		"clock is behind": func(p *publisher, next *pirfast.Manifest) { p.publish(p.sign(next, time.Hour, time.Hour)) },
		"was valid until": func(p *publisher, next *pirfast.Manifest) { p.publish(p.sign(next, 0, time.Second)) },
		"was signed at":   func(p *publisher, next *pirfast.Manifest) { p.publish(p.sign(next, -time.Second-1, time.Hour)) },
		"no later than":   func(p *publisher, next *pirfast.Manifest) { p.publish(p.sign(next, -time.Second, time.Hour)) },
		"has 2 URLs":      func(p *publisher, _ *pirfast.Manifest) { p.publish(p.sign(manifest, 0, time.Hour)) },
		"not an rmpir manifest": func(p *publisher, _ *pirfast.Manifest) {
			p.publish(must(signed.Sign([]byte("{}"), must(signed.ParseSecretKey(p.secret)), time.Now(), time.Hour)))
		},
	} {
		t.Run(want, func(t *testing.T) {
			withPublisher(t, func(t *testing.T, p *publisher) {
				p.publish(p.sign(p.edition("one"), 0, 5*time.Minute))
				f := p.follow(0)
				p.wait(time.Second)
				next := p.edition("two")
				fail(p, next)
				p.wait(4 * time.Minute)
				p.expectEdition(f, "one")

				p.wait(time.Minute)
				sent := p.queries.Load()
				_, _, err := f.Lookup(t.Context(), "0")
				if !errors.Is(err, ErrExpired) || p.queries.Load() != sent {
					t.Errorf("got %v, and sent %d requests", err, p.queries.Load()-sent)
				}
				if _, failure, _ := strings.Cut(err.Error(), "the last fetch failed"); !strings.Contains(failure, want) {
					t.Errorf("got %v, want the failure %q", err, want)
				}
				expectRefusal(t, err, want)

				p.publish(p.sign(next, 0, time.Hour))
				p.wait(time.Minute)
				p.expectEdition(f, "two")
			})
		})
	}
}

func TestAGoodFetchClearsTheFailure(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		file := p.sign(p.edition("one"), 0, 3*time.Minute)
		p.publish(file)
		f := p.follow(0)
		p.setHost(http.NotFound)
		p.wait(time.Minute)
		p.publish(file)
		p.wait(2 * time.Minute)
		_, _, err := f.Lookup(t.Context(), "0")
		expectRefusal(t, err, "found no later signing")
	})
}

func TestSigningAgainExtendsTheExpiryAndKeepsTheClient(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		m := p.edition("one")
		p.publish(p.sign(m, 0, 2*time.Minute))
		f := p.follow(0)
		client := must(f.currentClient())

		// These are other bytes with the same id.
		spaced := append([]byte("{ "), must(m.MarshalJSON())[1:]...)
		file := must(signed.Sign(spaced, must(signed.ParseSecretKey(p.secret)), time.Now().Add(1), 10*time.Minute))
		p.publish(file)
		p.wait(9 * time.Minute)
		if must(f.currentClient()) != client {
			t.Error("the same edition has a new client")
		}

		p.publish(bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")))
		p.wait(time.Minute + time.Second)
		_, _, err := f.Lookup(t.Context(), "0")
		expectRefusal(t, err, "found no later signing")
	})
}

func TestAnIdenticalFileIsNotReadAgain(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		file := p.sign(p.edition("one"), 0, time.Hour)
		fetcher := &manifestFetcher{key: must(signed.ParsePublicKey(p.public)), urls: p.urls}
		must(0, fetcher.accept(file))
		if allocations := testing.AllocsPerRun(10, func() { fetcher.accept(file) }); allocations != 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

func TestFetchesAreConditionalAndOnlyOnTheTimer(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		dropped, _, _ := must(pirfast.NewScheme(pirfast.Params{Colluding: 1})).Encode([][]byte{[]byte("on no server")})
		p.publishDated(p.sign(dropped, 0, 10*time.Minute), time.Now().Add(-time.Minute))
		f := p.follow(0)
		for second := 7; second < 900; second += 70 {
			p.wait(7 * time.Second)
			want := ErrStale
			if second > 600 {
				want = ErrExpired
			}
			if _, _, err := f.Lookup(t.Context(), "0"); !errors.Is(err, want) {
				t.Errorf("after %d s: got %v, want %v", second, err, want)
			}
			p.wait(63 * time.Second)
			if _, downloads := p.seen(); second < 200 && downloads != 1 {
				t.Errorf("after %d s: %d downloads of one file", second, downloads)
			}
		}
		fetches, downloads := p.seen()
		for i, at := range fetches {
			if since := at.Sub(fetches[0]); since != time.Duration(i)*time.Minute {
				t.Errorf("fetch %d came after %v", i, since)
			}
		}
		if len(fetches) != 16 || downloads > 5 {
			t.Errorf("%d fetches, with %d downloads", len(fetches), downloads)
		}
	})
}

func TestValidatorsHideNoChangeForLong(t *testing.T) {
	for name, test := range map[string]struct{ age, valid, every, within time.Duration }{
		"two files in one second":        {0, time.Hour, time.Minute, time.Minute},
		"and a fast timer":               {0, time.Hour, time.Second / 4, 2 * time.Second},
		"a host whose times never move":  {time.Hour, 24 * time.Hour, 10 * time.Minute, time.Hour},
		"and a manifest that ends first": {time.Hour, 10 * time.Minute, time.Minute, 5 * time.Minute},
	} {
		t.Run(name, func(t *testing.T) {
			withPublisher(t, func(t *testing.T, p *publisher) {
				modified := time.Now().Add(-test.age)
				first, second := p.sign(p.edition("one"), 0, test.valid), p.sign(p.edition("two"), 1, test.valid)
				if len(first) != len(second) {
					t.Fatal("the files have different ETags")
				}
				p.publishDated(first, modified)
				f := p.follow(test.every)
				p.publishDated(second, modified)
				p.wait(test.within)
				p.expectEdition(f, "two")
			})
		})
	}
}

func TestARefusedFileIsFetchedAgain(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		p.publish(p.sign(p.edition("one"), 0, time.Hour))
		f := p.follow(0)
		p.wait(90 * time.Second)
		p.publish(p.sign(p.edition("two"), 7*time.Minute, time.Hour))
		p.wait(time.Minute)
		p.expectEdition(f, "one")
		p.wait(2 * time.Minute) // the clock has come within the tolerance
		p.expectEdition(f, "two")
	})
}

func TestCloseStopsADownload(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		p.publish(p.sign(p.edition("one"), 0, time.Hour))
		f := p.follow(0)
		hungUp := make(chan struct{})
		p.setHost(func(_ http.ResponseWriter, r *http.Request) {
			<-r.Context().Done()
			close(hungUp)
		})
		p.wait(time.Minute)
		start := time.Now()
		must(0, errors.Join(f.Close(), f.Close()))
		<-hungUp
		if waited := time.Since(start); waited != 0 {
			t.Errorf("Close waited for %v of synctest's time", waited)
		}
		_, _, err := f.Lookup(t.Context(), "0")
		expectRefusal(t, err, "closed")
	})
}

func TestFollowRefuses(t *testing.T) {
	withPublisher(t, func(t *testing.T, p *publisher) {
		follow := func(url, key string, every time.Duration) error {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := Follow(ctx, url, key, p.urls, FollowOptions{Every: every})
			return err
		}
		m := p.edition("one")
		p.publish(p.sign(m, -time.Hour, time.Hour))
		expectRefusal(t, follow(publishedURL, p.public, -1), "negative")
		expectRefusal(t, follow(publishedURL, p.secret, 0), "is a secret key")
		expectRefusal(t, follow("manifest.signed", p.public, 0), "not a URL")
		if err := follow(publishedURL, p.public, 0); !errors.Is(err, ErrExpired) {
			t.Error(err)
		}
		p.setHost(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
		if err := follow(publishedURL, p.public, 0); !errors.Is(err, context.DeadlineExceeded) {
			t.Error(err)
		}

		_, err := SignManifest(m, p.public, time.Hour)
		expectRefusal(t, err, "is a public key")
		_, err = SignManifest(nil, p.secret, time.Hour)
		expectRefusal(t, err, "empty")
	})
	for _, empty := range []*Follower{nil, {}} {
		_, _, err := empty.Lookup(t.Context(), "0")
		expectRefusal(t, err, "with Follow")
		must(0, empty.Close())
	}
}

func TestFollowTrustsRootCAs(t *testing.T) {
	secret, public, _ := GenerateKey("example.org/test")
	m, _, _ := must(pirfast.NewScheme(pirfast.Params{Colluding: 1})).Encode([][]byte{[]byte("one")})
	file := must(SignManifest(m, secret, time.Hour))
	host := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.Write(file) }))
	defer host.Close()
	var options FollowOptions
	options.RootCAs = x509.NewCertPool()
	options.RootCAs.AddCert(host.Certificate())
	f, err := Follow(t.Context(), host.URL, public, []string{"http://127.0.0.1:1", "http://127.0.0.1:2"}, options)
	if err != nil {
		t.Fatal(err)
	}
	f.Close()
}
