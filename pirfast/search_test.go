package pirfast

import (
	"bytes"
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/internal/oracle/vectors"
)

// errorKinds return what a liar adds to its answer, given something that all the liars agree on.
var errorKinds = map[string]func(rng backendtest.Rand, agreed []byte) []byte{
	"equal":       func(_ backendtest.Rand, agreed []byte) []byte { return agreed },
	"independent": func(rng backendtest.Rand, agreed []byte) []byte { return rng.Bytes(len(agreed)) },
	"one bit": func(rng backendtest.Rand, agreed []byte) []byte {
		e := make([]byte, len(agreed))
		e[rng.IntN(len(e))] = 1 << rng.IntN(2)
		return e
	},
	"the last bit": func(_ backendtest.Rand, agreed []byte) []byte { return append(make([]byte, len(agreed)-1), 0x80) },
	"equal in parts": func(rng backendtest.Rand, agreed []byte) []byte {
		e := bytes.Clone(agreed)
		clear(e[:rng.IntN(4)*len(e)/4])
		return e
	},
}

// A trial is a retrieval with its true answers, to be decoded under many faults.
type trial struct {
	*deployment
	retrieval *Retrieval
	truth     [][]byte
	value     string
	rng       backendtest.Rand
}

// trials returns one with records and one with a table, whose symbols have more bits than there are servers.
func trials(t *testing.T, p Params) []trial {
	rng := backendtest.NewRand(7)
	scheme := must(NewScheme(p))
	long := rng.Bytes(scheme.set.Symbols() * (8 + scheme.Servers()/8))
	records := trial{deployment: deploy(t, p, [][]byte{long, {1}}), value: "\x01", rng: rng}
	records.retrieval, records.truth = records.askKey("1")
	pairs := append(numberedPairs(200), "long", strings.Repeat("v", 64))
	table := trial{deployment: deployTable(t, p, tableOf(pairs...)), value: "777", rng: rng}
	table.retrieval, table.truth = table.askKey("key 7")
	return []trial{records, table}
}

func (c trial) withFaults(silent, liars []int, kind string) (answers [][]byte, lying []int) {
	answers = slices.Clone(c.truth)
	agreed := c.rng.Bytes(c.manifest.AnswerSize())
	lying = corrupt(c.retrieval, answers, silent, liars, func(_ int, _, truth []byte) []byte {
		subtle.XORBytes(truth, truth, errorKinds[kind](c.rng, agreed))
		return truth
	})
	return answers, lying
}

func (c trial) survives(silent, liars []int, kind string) {
	c.Helper()
	answers, lying := c.withFaults(silent, liars, kind)
	c.expectValue(c.retrieval, answers, c.value, silent, lying)
}

func TestEverySetOfFaultyServers(t *testing.T) {
	for _, set := range vectors.ParameterSets() {
		if set.M > 4 {
			continue
		}
		for kind := range 2 {
			t.Run(set.String(), func(t *testing.T) {
				t.Parallel()
				trials(t, paramsOf(set))[kind].survivesEverySet()
			})
		}
	}
}

// With a distance of 8 there are 26,333 sets, so only make all-schemes takes them all.
func (c trial) survivesEverySet() {
	budget := c.manifest.stored.Shape.MaxFaults()
	for mask := range uint(1) << len(c.truth) {
		thinned := budget > 3 && *maxServers < 256 || testing.Short()
		if bits.OnesCount(mask) > budget || thinned && c.rng.IntN(budget*budget*6+1) > 0 {
			continue
		}
		var faulty []int
		for _, p := range c.rng.Perm(len(c.truth)) {
			if mask>>p&1 == 1 {
				faulty = append(faulty, p)
			}
		}
		kinds := []string{"equal", "independent", "one bit", "the last bit", "equal in parts"}
		if budget > 3 && !thinned {
			kinds = kinds[:3]
		}
		for _, kind := range kinds {
			silent := c.rng.IntN(len(faulty) + 1)
			c.survives(faulty[:silent], faulty[silent:], kind)
			if budget <= 3 || thinned {
				c.survives(nil, faulty, kind)
			}
		}
	}
}

func TestLiarsAmongManyServers(t *testing.T) {
	if testing.Short() {
		t.Skip("schemes with many servers are slow in an emulator")
	}
	for _, set := range vectors.ParameterSets() {
		if set.M <= 4 || 1<<set.M > *maxServers {
			continue
		}
		t.Run(set.String(), func(t *testing.T) {
			for _, c := range trials(t, paramsOf(set)) {
				faulty := c.rng.Perm(len(c.truth))[:c.manifest.stored.Shape.MaxFaults()]
				c.survives(nil, faulty, "independent")
				c.survives(faulty[:len(faulty)/2], faulty[len(faulty)/2:], "independent")
				if c.manifest.stored.Shape.Searchable() && set.M <= 6 {
					c.survives(nil, faulty, "equal")
					c.survives(nil, faulty, "equal in parts")
				}
			}
		})
	}
}

// Fifteen liars in step among 64 servers are more than a limited search can list.
func TestASearchEnds(t *testing.T) {
	for _, c := range trials(t, Params{Colluding: 1, Unresponsive: 15, Servers: 64}) {
		answers, _ := c.withFaults(nil, c.rng.Perm(64)[:c.manifest.stored.Shape.MaxFaults()], "equal")
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if _, _, err := c.retrieval.DecodeContext(cancelled, answers); err != context.Canceled {
			t.Errorf("a cancelled search gave %v", err)
		}
		if testing.Short() {
			continue
		}
		got, faults, unidentified, err := c.retrieval.Examine(t.Context(), answers)
		explains := strings.Contains(fmt.Sprint(err), "some of them lied") && strings.Contains(fmt.Sprint(err), "independent")
		if got != nil || faults.Lying != nil || !unidentified || !errors.Is(err, ErrTooManyFaults) || !explains {
			t.Errorf("got %q, %+v, %v, %v", got, faults, unidentified, err)
		}
	}
}

// With three liars in step, the code alone blames a fourth server, who is honest.
func TestNobodyIsNamedOnADisprovedExplanation(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, c := range trials(t, Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}) {
		for range 200 {
			servers := c.rng.Perm(len(c.truth))
			answers, lying := c.withFaults(nil, servers[:3], "the last bit")
			got, faults, unidentified, _ := c.retrieval.Examine(cancelled, answers)
			if got != nil && string(got) != c.value || faults.Lying != nil || !unidentified {
				t.Fatalf("without a search for %v: got %q, %+v, %v", lying, got, faults, unidentified)
			}

			// One fault more is past the guarantee, and the lies may then go unnoticed.
			answers[servers[3]] = nil
			got, faults, unidentified, _ = c.retrieval.Examine(t.Context(), answers)
			if got != nil && string(got) != c.value || faults.Lying != nil || got == nil && !unidentified {
				t.Fatalf("with %d silent beside %v: got %q, %+v, %v", servers[3], lying, got, faults, unidentified)
			}
		}
	}
}

func TestSilenceIsNotTakenForALie(t *testing.T) {
	for _, c := range trials(t, Params{Order: 1, Colluding: 1, Unresponsive: 1, Byzantine: 1}) {
		answers, _ := c.withFaults(c.rng.Perm(len(c.truth))[:8], nil, "equal")
		_, faults, unidentified, err := c.retrieval.Examine(t.Context(), answers)
		if !errors.Is(err, ErrTooManyFaults) || faults.Lying != nil || unidentified {
			t.Errorf("got %+v, %v, %v", faults, unidentified, err)
		}
	}
}

func TestAZeroClientOrRetrievalNamesItsConstructor(t *testing.T) {
	_, queryErr := new(Client).Query(0)
	_, keyErr := new(Client).QueryKey("key")
	_, _, decodeErr := new(Retrieval).Decode(nil)
	for i, c := range []struct {
		err         error
		constructor string
	}{{queryErr, "NewClient"}, {keyErr, "NewClient"}, {decodeErr, "Client.Query"}} {
		if !strings.Contains(fmt.Sprint(c.err), c.constructor) {
			t.Errorf("call %d gave %v", i, c.err)
		}
	}
}
