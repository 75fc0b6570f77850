package pirfast

import (
	"crypto/rand"
	"fmt"
	"iter"
	"slices"
	"time"

	"github.com/rmpir/rmpir/internal/scheme/buckets"
)

// A Bucketed is one attempt to fetch many of a table's values with a single query to each server.
// Each key is given a bucket of the table's rows, and the answer has a part for each bucket.
type Bucketed struct {
	client   *Client
	header   buckets.Header
	queries  [][]byte
	keys     []target
	bucketOf []int  // by key
	used     []bool // by bucket: whether a key has it
}

// QueryBuckets starts a retrieval of many keys from a table. A server answers it with
// [Share.AnswerBuckets], in the time of a few reads of its share however many keys there are. For fewer
// than about a hundred keys, [Client.QueryKey] and [Share.AnswerBatch] are usually faster.
//
// Servers learn how many keys there are, even if some are absent or repeated. The query also has a
// random seed. With a chance below 2^-46, whatever the keys are, a seed cannot give each key a bucket, and
// another is drawn. That is the only way in which what any t servers see depends on the keys.
//
// One query holds up to 16,384 keys, as long as it and its answer stay within 80 MiB. A longer list is
// an error.
func (c *Client) QueryBuckets(keys ...string) (*Bucketed, error) {
	if c.manifest == nil {
		return nil, errEmptyClient
	}
	table, isTable := c.kind.(*tableKind)
	shape := c.manifest.stored.Shape
	switch {
	case !isTable:
		return nil, fmt.Errorf("pirfast: %w", buckets.ErrNoTable)
	case !buckets.Fits(shape, len(keys)):
		return nil, fmt.Errorf("pirfast: %d keys are too many for one bucketed query to this table: split the list", len(keys))
	}

	b := &Bucketed{client: c, keys: make([]target, len(keys))}
	for i, key := range keys {
		b.keys[i] = table.locateKey(key)
	}
	b.assignBuckets(table, buckets.PerHash(buckets.Matched(shape, len(keys))))

	secret := make([]byte, c.masks.K()*buckets.QueryBytes(shape))
	defer clear(secret)
	rand.Read(secret)
	b.queries = b.buildQueries(table, secret)
	return b, nil
}

// assignBuckets draws the seed, and finds each key's bucket.
func (b *Bucketed) assignBuckets(table *tableKind, perHash int) {
	// A server sees the seed, so it could work out how long a guessed list takes to match.
	defer spinUntil(time.Now().Add(matchTime + matchTimePerKey*time.Duration(len(b.keys))))

	items, itemOfKey := b.distinctItems(table)
	b.header.PerHash = perHash
	var itemIn []int
	for matched := false; !matched; {
		rand.Read(b.header.Seed[:])
		itemIn, matched = buckets.Match(buckets.NewHasher(b.header).ChoicesOf(items), b.header.Buckets())
	}

	bucketOfItem := make([]int, len(items))
	for bucket, item := range itemIn {
		if item != buckets.Empty {
			bucketOfItem[item] = bucket
		}
	}
	b.used = make([]bool, len(itemIn))
	b.bucketOf = make([]int, len(b.keys))
	for key, item := range itemOfKey {
		b.bucketOf[key] = bucketOfItem[item]
		b.used[b.bucketOf[key]] = true
	}
}

// assignBuckets takes this long, which is several times what it needs on a server's processor.
const (
	matchTime       = 30 * time.Microsecond
	matchTimePerKey = 500 * time.Nanosecond
)

// spinUntil waits for less time than a sleep can. It also counts its turns, none of which takes as little
// as a nanosecond, so that it ends under a test's stopped clock.
func spinUntil(end time.Time) {
	for turns := time.Until(end); turns > 0 && time.Until(end) > 0; turns-- {
	}
}

// distinctItems lists the items to match, and gives each key's index in that list. Keys that share an
// item share its bucket. The list is then filled up with items past the table's end, so that the
// matching is as likely to fail whichever keys there are.
func (b *Bucketed) distinctItems(table *tableKind) (items, itemOfKey []int) {
	shape := b.client.manifest.stored.Shape
	copies := buckets.Copies(shape)
	count := buckets.Matched(shape, len(b.keys))
	items = make([]int, 0, count)
	itemOfKey = make([]int, len(b.keys))
	indexOf := make(map[int]int, count)
	for key, wanted := range b.keys {
		row, copy := table.itemOf(wanted.block)
		item := row*copies + copy
		index, known := indexOf[item]
		if !known {
			index = len(items)
			items = append(items, item)
		}
		indexOf[item] = index
		itemOfKey[key] = index
	}
	for past := buckets.Items(shape); len(items) < count; past++ {
		items = append(items, past)
	}
	return items, itemOfKey
}

// buildQueries masks every string of bits as [Client.queries] does, and adds each bucket's wanted term
// to the string of the hash that the bucket belongs to.
func (b *Bucketed) buildQueries(table *tableKind, secret []byte) [][]byte {
	c := b.client
	shape := c.manifest.stored.Shape
	queries := c.evaluateMasks(secret)
	for _, query := range queries {
		b.header.Put(query)
		c.clearPadding(query[buckets.HeaderBytes:])
	}

	// Keys that share a bucket need its term once. The later ones add it to bits that are thrown away,
	// so that they take the same time.
	discarded := slices.Repeat([][]byte{make([]byte, shape.QueryBytes())}, len(queries))
	selectors := make([][]byte, len(queries))
	added := make([]bool, b.header.Buckets())
	for key, wanted := range b.keys {
		bucket := b.bucketOf[key]
		_, copy := table.itemOf(wanted.block)
		for p, query := range queries {
			selectors[p] = buckets.Selector(query[buckets.HeaderBytes:], shape, copy, bucket/b.header.PerHash)
		}
		if added[bucket] {
			table.addWantedTerm(discarded, wanted.block)
		} else {
			table.addWantedTerm(selectors, wanted.block)
		}
		added[bucket] = true
	}
	return c.points.Gather(queries)
}

// Queries returns a query for each server, in order. What [Retrieval.Queries] says applies to these too.
func (b *Bucketed) Queries() [][]byte { return b.queries }

// AnswerSize returns the length of each server's correct answer, in bytes.
func (b *Bucketed) AnswerSize() int {
	if b.client == nil {
		return 0
	}
	return b.header.Buckets() * b.client.manifest.AnswerSize()
}

// Key takes one answer for each server, with nil for a server that was silent. It returns the retrieval
// of key i, and the parts of the answers to pass to its [Retrieval.Decode]. That retrieval has no queries
// of its own. If there is no key i, it is empty, and decoding it is an error.
func (b *Bucketed) Key(i int, answers [][]byte) (r *Retrieval, parts [][]byte) {
	if i < 0 || i >= len(b.keys) {
		return new(Retrieval), nil
	}
	return &Retrieval{client: b.client, target: b.keys[i]}, b.partsOf(answers, b.bucketOf[i])
}

// Unused is like [Bucketed.Key], for each bucket that no key has. Such a retrieval finds nothing, and no
// value depends on it. Decoding it only exposes a server that lied in that bucket alone.
func (b *Bucketed) Unused(answers [][]byte) iter.Seq2[*Retrieval, [][]byte] {
	return func(yield func(*Retrieval, [][]byte) bool) {
		for bucket, used := range b.used {
			if used {
				continue
			}
			// The bucket's query has no wanted term, so it decodes as a stripe past the table's end
			// would, whose blocks are all zeros.
			shape := b.client.manifest.stored.Shape
			nothing := &Retrieval{client: b.client, target: target{block: shape.Rows * shape.BlocksInStripe}}
			if !yield(nothing, b.partsOf(answers, bucket)) {
				return
			}
		}
	}
}

// partsOf returns one bucket's symbol from each answer. An answer of the wrong length gives an empty
// part, which the decoder counts as a lie.
func (b *Bucketed) partsOf(answers [][]byte, bucket int) [][]byte {
	size := b.client.manifest.AnswerSize()
	parts := make([][]byte, len(answers))
	for server, answer := range answers {
		switch {
		case len(answer) == b.AnswerSize():
			parts[server] = answer[bucket*size:][:size]
		case answer != nil:
			parts[server] = []byte{}
		}
	}
	return parts
}
