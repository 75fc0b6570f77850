package pirhttp

import (
	"context"
	"fmt"
)

// Lookup retrieves a value for each key. A key is a table's key, a file's name, or a record's number in
// decimal, depending on the database. values[i] is nil if keys[i] is absent, and is never nil if it is
// present. On any error the whole of values is nil, so that a failure cannot be mistaken for an absent
// key. The report covers all the keys.
//
// Servers learn how many keys there are, and nothing else about them: a key costs the same even if it is
// absent or repeated. Each key has a query of its own, unless the database is a table and there are enough
// keys for [pirfast.Client.QueryBuckets] to pay, which is usually from one or two hundred. A long list
// takes several requests. All of them end before the first answer is decoded, so servers see nothing that
// depends on what the answers contain. The caller must not let them see anything of that kind either: the
// pirfast package explains why.
//
// A call therefore holds all its queries and answers in memory at once. They may take up to 1 GiB, or 256
// MiB on 32-bit systems. A longer list is refused before anything is sent, with an error that says how
// many keys fit. A single key is never refused as too large. With no keys, Lookup sends no request.
//
// A call starts no new search for lying servers once its searches have taken two seconds in total. If a
// later key needs a search to find its value, the call fails. If it needs one only to name the liars, the
// call sets [Report.Unidentified].
//
// If a server is too old for buckets, Lookup starts again with a query for each key, provided that those
// fit in memory. The oldest servers take only one key in a call. A server that is too old for a call counts
// as silent, and is reported as too old. ctx has the same effect as in [Client.Get].
func (c *Client) Lookup(ctx context.Context, keys ...string) (values [][]byte, r Report, err error) {
	if err := c.checkCall(ctx); err != nil {
		return nil, Report{}, err
	}
	if len(keys) == 0 {
		return [][]byte{}, Report{}, nil
	}
	if len(keys) > c.maxKeys {
		return nil, Report{}, fmt.Errorf("pirhttp: %d keys are too many: a call holds up to %d MiB of queries and answers, which for this database is a limit of %d keys",
			len(keys), maxCallBytes>>20, c.maxKeys)
	}
	return c.do(&call{ctx: ctx, keys: keys})
}
