package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"time"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/rmpir/internal/metrics"
	"github.com/rmpir/rmpir/cmd/rmpir/internal/sharedir"
	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

type serveCommand struct {
	Share  string  `arg:"" help:"A share file, such as share-000.bin, or a directory that holds this server's share of each edition (version) of the database."`
	Listen string  `required:"" placeholder:"ADDRESS" help:"The host and port to listen on, such as :8443 or 127.0.0.1:0."`
	Cert   *string `and:"tls" placeholder:"FILE" help:"TLS certificate chain, in PEM; - is standard input."`
	Key    *string `and:"tls" placeholder:"FILE" help:"TLS private key, in PEM; - is standard input."`

	Metrics  *string  `placeholder:"ADDRESS" help:"Serve Prometheus metrics at /metrics on this host and port, over plain HTTP. Keep it private, above all from the other operators."`
	LogLevel logLevel `default:"info" placeholder:"LEVEL" help:"The least severe messages to log: debug, info (the default), warn or error. No level logs a query."`
}

// drainTime is how long requests in progress get at shutdown.
const drainTime = 10 * time.Second

func (*serveCommand) Help() string {
	return `Each share of a database needs its own host and its own operator. While it runs, the server picks up changes to the directory of shares and to the certificate. SIGHUP makes it look for changes at once.

Examples:

  rmpir serve share-003.bin --listen :8443 --cert chain.pem --key key.pem
  rmpir serve /srv/shares --listen :8443 --cert chain.pem --key key.pem
  rmpir serve db/share-000.bin --listen 127.0.0.1:8000
  rmpir serve /srv/shares --listen 127.0.0.1:8000 --metrics 127.0.0.1:9464 --log-level warn`
}

func (c *serveCommand) Run(streams cli.Streams) error {
	if err := c.checkArguments(); err != nil {
		return err
	}
	log := slog.New(slog.NewTextHandler(streams.Err, &slog.HandlerOptions{Level: slog.Level(c.LogLevel)}))
	server := newHTTPServer(log)
	serve, scheme := server.Serve, "http"
	var changing []refresher
	if c.Cert != nil {
		pair, err := newKeyPair(streams, *c.Cert, *c.Key, log)
		if err != nil {
			return err
		}
		changing = append(changing, pair)
		server.TLSConfig = &tls.Config{GetCertificate: pair.certificate}
		serve, scheme = func(l net.Listener) error { return server.ServeTLS(l, "", "") }, "https"
	}

	ctx, stop := untilStopped() // only now, so that Ctrl-C ends a wait for standard input
	defer stop()
	hangUps, release := notifyOfHangUps()
	defer release()
	options := pirhttp.HandlerOptions{Logger: log}
	metricsServer := newHTTPServer(log)
	if c.Metrics != nil {
		options.Observer, metricsServer.Handler = metrics.New()
	}
	editions := pirhttp.NewEditions(options)
	server.Handler = editions
	var serving []any // for the log
	if isDirectory(c.Share) {
		shares, err := sharedir.Open(c.Share, editions, log)
		if err != nil {
			return err
		}
		defer shares.Close()
		changing = append(changing, shares)
		serving = []any{"directory", c.Share}
	} else {
		share, err := pirfast.OpenShare(c.Share)
		if err != nil {
			return err
		}
		defer share.Close()
		if err := editions.Add(share); err != nil {
			return err
		}
		serving = []any{"server", share.Server(), "database", share.Database()}
	}

	listener, metricsListener, err := c.listen()
	if err != nil {
		return err
	}
	failed := make(chan error, 2) // one for each server
	announce(log, "listening", append([]any{"url", scheme + "://" + listener.Addr().String()}, serving...)...)
	if metricsListener != nil {
		announce(log, "serving metrics", "metrics", "http://"+metricsListener.Addr().String()+metrics.Path)
		go func() { failed <- metricsServer.Serve(metricsListener) }()
		defer metricsServer.Close() // after the last requests have finished, so that they can be watched
	}
	if c.Cert == nil && !listener.Addr().(*net.TCPAddr).IP.IsLoopback() {
		log.Warn("serving plain HTTP beyond loopback: use --cert and --key, unless your own proxy adds TLS for this share alone")
	}

	go func() { failed <- serve(listener) }()
	if err := keepFresh(ctx, changing, hangUps, failed); err != nil {
		return err
	}
	shutDown(server, log)
	return nil
}

func (c *serveCommand) checkArguments() error {
	if err := checkAddress(c.Listen); err != nil {
		return cli.Usage(fmt.Errorf("--listen takes a host and port, such as :8443 or 127.0.0.1:8000: %w", err))
	}
	if c.Metrics != nil {
		if err := checkAddress(*c.Metrics); err != nil {
			return cli.Usage(fmt.Errorf("--metrics takes a host and port, such as 127.0.0.1:9464: %w", err))
		}
	}
	return cli.RefuseDash(c.Share, sharesAreMapped)
}

func checkAddress(address string) error {
	_, port, err := net.SplitHostPort(address)
	if err != nil {
		return err
	}
	_, err = net.LookupPort("tcp", port)
	return err
}

func newHTTPServer(log *slog.Logger) *http.Server {
	server := &http.Server{
		ReadHeaderTimeout: 10 * time.Second, ReadTimeout: time.Minute, WriteTimeout: time.Minute, IdleTimeout: time.Minute,
		MaxHeaderBytes: 8 << 10, ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelInfo),
		Protocols: new(http.Protocols),
	}
	server.Protocols.SetHTTP1(true) // clients make one request at a time, and HTTP/2's errors can quote what was sent
	return server
}

// listen opens both listeners or neither. Without --metrics, the second is nil.
func (c *serveCommand) listen() (forQueries, forMetrics net.Listener, err error) {
	forQueries, err = net.Listen("tcp", c.Listen)
	if err != nil || c.Metrics == nil {
		return forQueries, nil, err
	}
	forMetrics, err = net.Listen("tcp", *c.Metrics)
	if err != nil {
		forQueries.Close()
		return nil, nil, fmt.Errorf("--metrics: %w", err)
	}
	return forQueries, forMetrics, nil
}

// A refresher reloads files that may change while the server runs.
type refresher interface{ Refresh() }

// refreshInterval is short enough for a new share to be found and verified within three seconds.
const refreshInterval = 500 * time.Millisecond

// keepFresh refreshes the files at each tick and each SIGHUP, until ctx ends or the server fails. It
// polls, because that works on every file system.
func keepFresh(ctx context.Context, changing []refresher, hangUps <-chan os.Signal, failed <-chan error) error {
	ticks := time.Tick(refreshInterval)
	for {
		select {
		case err := <-failed:
			return err
		case <-ctx.Done():
			return nil
		case <-hangUps:
		case <-ticks:
		}
		for _, files := range changing {
			files.Refresh()
		}
	}
}

func shutDown(server *http.Server, log *slog.Logger) {
	draining, cancel := context.WithTimeout(context.Background(), drainTime)
	defer cancel()
	if server.Shutdown(draining) != nil {
		log.Warn("closing connections that did not finish in time")
		server.Close()
	}
	log.Info("stopped")
}
