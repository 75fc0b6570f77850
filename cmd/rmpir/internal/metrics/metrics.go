// Package metrics exports what a [pirhttp.Observer] sees, in Prometheus's format.
package metrics

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// Path is where the metrics are served.
const Path = "/metrics"

// maxScrapes limits the scrapes in progress. Further ones get 503.
const maxScrapes = 8

// New returns an observer for one pirhttp handler, and a handler that serves its metrics at Path.
func New() (*pirhttp.Observer, http.Handler) {
	registry := prometheus.NewRegistry() // the default one has metrics whose names do not begin with rmpir_
	observer := &pirhttp.Observer{
		Start:   func(state func() pirhttp.State) { registry.MustRegister(stateCollector{state}) },
		Request: countRequests(registry),
		Pass:    measurePasses(registry),
	}
	mux := http.NewServeMux()
	mux.Handle("GET "+Path, promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	return observer, mux
}

func countRequests(registry *prometheus.Registry) func(route string, status int) {
	requests := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "rmpir_requests_total",
		Help: "Requests that have finished, by route and HTTP status.",
	}, []string{"route", "code"})
	registry.MustRegister(requests)

	// Prometheus sees no increase in a series that first appears at 1, so those that alerts need start at 0.
	for _, route := range []string{"/v1/answer", "/v1/answers", "/v1/buckets"} {
		for _, code := range []string{"200", "409", "500", "503"} {
			requests.WithLabelValues(route, code)
		}
	}
	return func(route string, status int) { requests.WithLabelValues(route, strconv.Itoa(status)).Inc() }
}

// The kinds of query and of pass.
const (
	ordinary = "ordinary"
	bucketed = "bucketed"
)

func measurePasses(registry *prometheus.Registry) func(pirhttp.Pass) {
	byKind := []string{"kind"}
	queries := prometheus.NewCounterVec(prometheus.CounterOpts{
		Name: "rmpir_queries_total",
		Help: "Queries that passes have taken. A bucketed query counts once, however many keys it fetches.",
	}, byKind)
	sizes := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "rmpir_pass_queries",
		Help:    "Queries in each pass over a share.",
		Buckets: prometheus.ExponentialBuckets(1, 2, 9), // up to 256, the most that a pass takes
	}, byKind)
	durations := prometheus.NewHistogramVec(prometheus.HistogramOpts{
		Name:    "rmpir_pass_duration_seconds",
		Help:    "Time of each pass over a share.",
		Buckets: prometheus.ExponentialBuckets(0.00025, 2, 17), // up to 16 s
	}, byKind)
	registry.MustRegister(queries, sizes, durations)

	for _, kind := range []string{ordinary, bucketed} { // so that every series exists from the start
		queries.WithLabelValues(kind)
		sizes.WithLabelValues(kind)
		durations.WithLabelValues(kind)
	}
	return func(pass pirhttp.Pass) {
		kind := ordinary
		if pass.Bucketed {
			kind = bucketed
		}
		queries.WithLabelValues(kind).Add(float64(pass.Queries))
		sizes.WithLabelValues(kind).Observe(float64(pass.Queries))
		durations.WithLabelValues(kind).Observe(pass.Duration.Seconds())
	}
}

// A stateCollector reads the handler's state at each scrape, so an edition's series goes when the edition does.
type stateCollector struct{ state func() pirhttp.State }

func (c stateCollector) Describe(descriptions chan<- *prometheus.Desc) {
	for _, description := range []*prometheus.Desc{queuedRequests, inFlightRequests, inFlightBytes, editionSound} {
		descriptions <- description
	}
}

var (
	queuedRequests = prometheus.NewDesc("rmpir_queued_requests",
		"Requests that are waiting for a pass, and bucketed requests that are waiting for memory.", []string{"waiting_for"}, nil)
	inFlightRequests = prometheus.NewDesc("rmpir_in_flight_requests",
		"Requests that have been admitted and have not finished.", nil, nil)
	inFlightBytes = prometheus.NewDesc("rmpir_in_flight_bytes",
		"Memory reserved for the queries and answers of the requests in flight.", nil, nil)
	editionSound = prometheus.NewDesc("rmpir_edition_sound",
		"1 if the edition's share is sound, and 0 once a read of it has failed.", []string{"database", "server"}, nil)
)

func (c stateCollector) Collect(metrics chan<- prometheus.Metric) {
	gauge := func(description *prometheus.Desc, value int, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, float64(value), labels...)
	}
	state := c.state()
	gauge(queuedRequests, state.WaitingForPass, "pass")
	gauge(queuedRequests, state.WaitingForMemory, "memory")
	gauge(inFlightRequests, state.InFlightRequests)
	gauge(inFlightBytes, state.InFlightBytes)
	for _, edition := range state.Editions {
		sound := 0
		if edition.Sound {
			sound = 1
		}
		gauge(editionSound, sound, edition.Database, strconv.Itoa(edition.Server))
	}
}
