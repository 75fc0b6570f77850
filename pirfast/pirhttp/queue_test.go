package pirhttp

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/http"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rmpir/rmpir/pirfast"
)

// moment is less than any time for which a call waits for a group.
const moment = time.Millisecond

// A crowd makes calls at the same time, and in a known order.
type crowd struct {
	sync.WaitGroup
	t      *testing.T
	n      *network
	client *Client
}

// withCrowd runs a test in which every server takes a moment, unless faulty says otherwise.
func withCrowd(t *testing.T, db database, keepAlive bool, faulty map[int]behaviour, test func(*testing.T, *crowd)) {
	servers := db.all(after(moment, honest))
	for p, reply := range faulty {
		servers[p] = reply
	}
	synctest.Test(t, func(t *testing.T) {
		n := newNetwork(t, db, servers)
		c := &crowd{t: t, n: n, client: n.client(t, keepAlive)}
		test(t, c)
		c.Wait()
	})
}

// start returns once a call can get no further without time passing.
func (c *crowd) start(call func()) {
	c.Go(call)
	synctest.Wait()
}

func (c *crowd) succeed(ctx context.Context, want pirfast.Faults, keys ...string) {
	c.start(func() { c.n.db.expect(ctx, c.t, c.client, keys, want) })
}

func (c *crowd) fail(ctx context.Context, want error, keys ...string) {
	c.start(func() {
		if values, _, err := c.client.Lookup(ctx, keys...); values != nil || !errors.Is(err, want) {
			c.t.Errorf("%v gave %q, %v; want %v", keys, values, err, want)
		}
	})
}

// keysInRequests returns how many keys each of server 0's ordinary requests has had.
func (c *crowd) keysInRequests() (counts []int) {
	synctest.Wait()
	for _, body := range c.n.seenBy(0).bodies {
		counts = append(counts, len(body)/c.n.db.QuerySize())
	}
	return counts
}

func (c *crowd) expectKeys(want ...int) {
	c.t.Helper()
	if got := c.keysInRequests(); !slices.Equal(got, want) {
		c.t.Errorf("the requests had %v keys, want %v", got, want)
	}
}

var noFaults pirfast.Faults

func TestManyCallersShareAFewRequests(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	withCrowd(t, db, true, nil, func(t *testing.T, c *crowd) {
		for _, key := range numbers(0, 31, 200) {
			c.Go(func() { db.expect(t.Context(), t, c.client, []string{key}, noFaults) })
		}
		c.Wait()
		if seen := c.n.seenBy(0); seen.dialled != 1 || len(seen.paths) != 2 {
			t.Errorf("%d connections carried %v", seen.dialled, seen.paths)
		}
	})
}

// The calls want the same few keys, so they decode the same bytes at the same time.
func TestMergedCallsShareBuckets(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	withCrowd(t, db, true, map[int]behaviour{2: after(moment, lieThroughout)}, func(t *testing.T, c *crowd) {
		for i := range 9 {
			c.succeed(t.Context(), pirfast.Faults{Lying: []int{2}}, numbers(tableEntries-10-i, 1, longList/8)...)
		}
		c.Wait()
		c.n.expectPaths(t, 0, answersPath, bucketsPath)
	})
}

func TestSlowServersGetAtMostEightConnections(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	withCrowd(t, db, true, db.all(after(time.Second, honest)), func(t *testing.T, c *crowd) {
		for _, key := range numbers(0, 31, 200) {
			c.succeed(t.Context(), noFaults, key)
			time.Sleep(moment)
		}
		c.Wait()
		if seen := c.n.seenBy(0); seen.dialled != 8 || len(seen.paths) != 9 {
			t.Errorf("%d connections carried %v", seen.dialled, seen.paths)
		}
	})
}

func TestALoneCallDoesNotWait(t *testing.T) {
	withCrowd(t, newTable(t, replicated, 20), true, nil, func(t *testing.T, c *crowd) {
		for calls := 1; calls <= 3; calls++ {
			c.succeed(t.Context(), noFaults, "1")
			c.expectKeys(slices.Repeat([]int{1}, calls)...)
			c.Wait()
		}
	})
}

func TestACallNearItsDeadlineWaitsLess(t *testing.T) {
	db := newTable(t, replicated, 20)
	withCrowd(t, db, true, db.all(after(2*moment, honest)), func(t *testing.T, c *crowd) {
		c.succeed(t.Context(), noFaults, "1")
		ctx, cancel := context.WithTimeout(t.Context(), 3*moment)
		defer cancel()
		c.succeed(ctx, noFaults, "2")
		c.Wait()
	})
}

func TestGroupsAreLimitedInKeys(t *testing.T) {
	withCrowd(t, newTable(t, replicated, tableEntries), true, nil, func(t *testing.T, c *crowd) {
		c.client.queue.maxMergedKeys = 5
		for _, count := range []int{1, 2, 3, 6, 4} {
			c.succeed(t.Context(), noFaults, numbers(count, 1, count)...)
		}
		time.Sleep(moment)
		counts := c.keysInRequests()
		if slices.Sort(counts); !slices.Equal(counts, []int{1, 4, 5, 6}) {
			t.Errorf("the requests had %v keys", counts)
		}
	})
}

func TestAMergedCallMaySpanRequests(t *testing.T) {
	withCrowd(t, recordsDatabase(), true, nil, func(t *testing.T, c *crowd) {
		each := requestQueries(manifest)
		for i, count := range []int{1, each - 2, 5, 3} {
			c.start(func() {
				got, _, err := c.client.Lookup(t.Context(), numbers(10*i, 1, count)...)
				if !slices.EqualFunc(got, records[10*i:][:count], bytes.Equal) {
					t.Errorf("call %d gave %q, %v", i, got, err)
				}
			})
		}
		c.Wait()
		c.expectKeys(1, each, 6)
	})
}

func TestACancelledCallLeavesItsGroup(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	for leaver := range 3 {
		withCrowd(t, db, true, nil, func(t *testing.T, c *crowd) {
			c.succeed(t.Context(), noFaults, "1")
			ctx, cancel := context.WithCancel(t.Context())
			left := make(chan bool, 1)
			for member := range 3 {
				keys := numbers(100*member, 1, 2)
				if member != leaver {
					c.succeed(t.Context(), noFaults, keys...)
					continue
				}
				c.start(func() {
					_, _, err := c.client.Lookup(ctx, keys...)
					clear(keys) // the list is the caller's again
					left <- err == context.Canceled
				})
			}
			time.Sleep(moment)
			c.expectKeys(1, 6)
			cancel()
			synctest.Wait()
			if len(left) == 0 || !<-left {
				t.Errorf("member %d did not return at once as cancelled", leaver)
			}
		})
	}
}

// The group makes its queries again after the first of its calls has returned.
func TestACallerMayReuseItsKeysDuringAFallback(t *testing.T) {
	db := newTable(t, replicated, tableEntries)
	withCrowd(t, db, true, map[int]behaviour{1: old}, func(t *testing.T, c *crowd) {
		c.succeed(t.Context(), noFaults, "1")
		ctx, cancel := context.WithCancel(t.Context())
		roomy := append(make([]string, 0, longList), "2")
		c.fail(ctx, context.Canceled, roomy...)
		c.succeed(t.Context(), noFaults, numbers(0, 1, longList-1)...)
		time.Sleep(moment)
		synctest.Wait()
		cancel()
		synctest.Wait()
		clear(roomy[:longList])
		c.Wait()
		c.n.expectPaths(t, 0, answerPath, bucketsPath, answersPath)
	})
}

func TestACallDecodesAtItsDeadlineWhileItsGroupGoesOn(t *testing.T) {
	db := newTable(t, replicated, 20)
	withCrowd(t, db, true, map[int]behaviour{3: onRoute(answersPath, after(grace/2, lieThroughout), honest)}, func(t *testing.T, c *crowd) {
		c.client.examine = before(c.client.examine, func() { time.Sleep(grace) }) // the lie arrives meanwhile
		c.succeed(t.Context(), noFaults, "1")
		ctx, cancel := context.WithTimeout(t.Context(), grace/4)
		defer cancel()
		c.succeed(ctx, pirfast.Faults{Silent: []int{3}}, "2", "3")
		c.succeed(t.Context(), pirfast.Faults{Lying: []int{3}}, "4")
		c.Wait()
		c.expectKeys(1, 3)
	})
}

func TestOneCallMayFailAloneInItsGroup(t *testing.T) {
	db := newTable(t, replicated, 20)
	lieAboutTheSecond := onRoute(answersPath, func(w http.ResponseWriter, r *http.Request, truth []byte) {
		for i := range db.AnswerSize() {
			truth[db.AnswerSize()+i] = 0xff
		}
		w.Write(truth)
	}, after(moment, honest))
	withCrowd(t, db, true, db.all(lieAboutTheSecond), func(t *testing.T, c *crowd) {
		c.succeed(t.Context(), noFaults, "1")
		c.succeed(t.Context(), noFaults, "2")
		c.fail(t.Context(), pirfast.ErrTooManyFaults, "3")
		c.succeed(t.Context(), noFaults, "4")
		c.Wait()
		c.expectKeys(1, 3)
	})
}

func TestGroupsDoNotWaitForDecoding(t *testing.T) {
	db := newTable(t, replicated, 20)
	for keepAlive, want := range map[bool][]int{true: {1, 9}, false: slices.Repeat([]int{1}, 10)} {
		withCrowd(t, db, keepAlive, nil, func(t *testing.T, c *crowd) {
			proceed := make(chan bool)
			defer close(proceed)
			c.client.examine = before(c.client.examine, func() { <-proceed })
			for _, key := range numbers(0, 1, 10) {
				c.succeed(t.Context(), noFaults, key)
			}
			time.Sleep(moment)
			c.expectKeys(want...)
		})
	}
}

// Decoding would otherwise compete with those requests for a processor.
func TestTheNextGroupIsSentBeforeThisOneDecodes(t *testing.T) {
	db := newTable(t, replicated, 20)
	for lastDelay, want := range map[time.Duration]int32{maxSendingTime / 2: 8, 2 * maxSendingTime: 7} {
		withCrowd(t, db, true, nil, func(t *testing.T, c *crowd) {
			var written, writtenAtDecoding atomic.Int32
			c.n.beforeWrite = func(server int) {
				if written.Load() >= 4 {
					time.Sleep(map[bool]time.Duration{true: lastDelay, false: moment}[server == 3])
				}
				written.Add(1)
			}
			c.client.examine = before(c.client.examine, func() { writtenAtDecoding.CompareAndSwap(0, written.Load()) })
			c.succeed(t.Context(), noFaults, "1")
			c.succeed(t.Context(), noFaults, "2")
			c.Wait()
			if got := writtenAtDecoding.Load(); got != want {
				t.Errorf("with a server that takes %v, decoding began after %d requests, want %d", lastDelay, got, want)
			}
		})
	}
}

func TestAServerThatIsDownHoldsUpNoDecoding(t *testing.T) {
	withCrowd(t, newTable(t, replicated, 20), true, nil, func(t *testing.T, c *crowd) {
		dial := dialContext
		dialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
			if "http://"+address == c.n.urls[3] {
				return nil, errors.New("refused")
			}
			return dial(ctx, network, address)
		}
		var decoding atomic.Bool
		c.client.examine = before(c.client.examine, func() { decoding.Store(true) })
		c.succeed(t.Context(), pirfast.Faults{Silent: []int{3}}, "1")
		c.succeed(t.Context(), pirfast.Faults{Silent: []int{3}}, "2")
		time.Sleep(moment)
		synctest.Wait()
		if !decoding.Load() {
			t.Error("the first call is still waiting")
		}
	})
}

func TestAGroupThatSendsNothingHoldsUpNoDecoding(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		q := queue{send: func(*group) { time.Sleep(moment) }, maxMergedKeys: 10, maxWait: time.Hour}
		first, second := &call{ctx: t.Context()}, &call{ctx: t.Context()}
		must(0, q.join(first))
		must(0, q.join(second))
		<-second.group.finished
		synctest.Wait()
		select {
		case <-first.group.finished:
		default:
			t.Error("the first call is still waiting")
		}
	})
}

func TestAGroupThatHangsBlocksNoLaterCall(t *testing.T) {
	db := newTable(t, replicated, 20)
	withCrowd(t, db, true, db.all(onRoute(answersPath, hang, honest)), func(t *testing.T, c *crowd) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		c.fail(ctx, context.Canceled, "1", "2")
		db.expect(t.Context(), t, c.client, []string{"3"}, noFaults)
	})
}

func TestTheLastCallToLeaveHangsUp(t *testing.T) {
	db := newTable(t, replicated, 20)
	withCrowd(t, db, true, db.all(onRoute(answersPath, hang, after(moment, honest))), func(t *testing.T, c *crowd) {
		c.succeed(t.Context(), noFaults, "1")
		ctx, cancel := context.WithCancel(t.Context())
		c.fail(ctx, context.Canceled, "2")
		c.fail(ctx, context.Canceled, "3")
		time.Sleep(time.Hour)
		cancel()
		c.Wait()
		if open := c.n.seenBy(0).open; open != 0 {
			t.Errorf("%d connections are open", open)
		}
	})
}

// Too many servers hang, so only the deadline ends the call.
func TestACallAtItsDeadlineHangsUpBeforeItDecodes(t *testing.T) {
	db := newTable(t, coded, tableEntries)
	viewOfLookup(t, db, map[int]behaviour{1: hang, 2: hang}, func(t *testing.T, client *Client) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		db.expect(ctx, t, client, numbers(0, 1, 2*longList), pirfast.Faults{Silent: []int{1, 2}})
	})
}

func TestWithoutKeepAliveCallsTakeTurns(t *testing.T) {
	withCrowd(t, newTable(t, replicated, 20), false, nil, func(t *testing.T, c *crowd) {
		for _, key := range numbers(0, 1, 30) {
			c.succeed(t.Context(), noFaults, key)
		}
		ctx, cancel := context.WithCancel(t.Context())
		c.fail(ctx, context.Canceled, "1", "2")
		c.expectKeys(slices.Repeat([]int{1}, 8)...)
		cancel()
		c.Wait()
		c.expectKeys(slices.Repeat([]int{1}, 30)...)
		if seen := c.n.seenBy(0); seen.peak != 8 || seen.dialled != 30 || seen.open != 0 {
			t.Errorf("%d connections were made, %d were open at once, and %d are left", seen.dialled, seen.peak, seen.open)
		}
	})
}

func TestCloseSparesCallsAndLeavesNoConnection(t *testing.T) {
	db := newTable(t, replicated, 20)
	for _, closeAt := range []time.Duration{0, moment, 3 * moment / 2, 2 * moment} {
		withCrowd(t, db, true, nil, func(t *testing.T, c *crowd) {
			for _, key := range numbers(0, 1, 5) {
				c.succeed(t.Context(), noFaults, key)
			}
			time.Sleep(closeAt)
			c.client.Close()
			c.Wait()
			if open := c.n.seenBy(0).open; open != 0 {
				t.Errorf("Close at %v left %d connections", closeAt, open)
			}
		})
	}
}
