package pirhttp

import (
	"cmp"
	"context"
	"fmt"

	"github.com/rmpir/rmpir/pirfast"
)

// Lookup retrieves the values of a table's keys, or the records of file names or
// of numbers in decimal. values has an entry for each key: nil if it is absent, and
// never nil if it is present. On any error values is nil, so that a failure never
// reads as an absence. The report covers all the keys.
//
// Servers see how many keys there are, and nothing else of them: each costs a query
// of its own, even if it is absent or repeated. A request holds up to 256 query rows,
// and a longer list takes several. Every exchange has ended before the first answer is
// decoded, so servers see nothing that depends on what the answers contain. The caller
// must keep it so: see the pirfast package.
//
// A call therefore holds all its queries and answers at once. They may take 1 GiB,
// or 256 MiB on 32-bit systems, and a longer list is refused before anything is sent,
// with an error that says how many keys fit. One always does. No keys send nothing.
//
// A call starts no new search for liars once its searches have taken two seconds in
// total. A later key that needs one then fails the call, or sets [Report.Unidentified].
//
// With several keys, a server that takes only one counts as silent, and is reported
// as too old. ctx acts as in [Client.Get].
func (c *Client) Lookup(ctx context.Context, keys ...string) (values [][]byte, r Report, err error) {
	if err := c.checkCall(ctx); err != nil {
		return nil, Report{}, err
	}
	if len(keys) == 0 {
		return [][]byte{}, Report{}, nil
	}
	if most := callKeys(c.manifest); len(keys) > most {
		return nil, Report{}, fmt.Errorf("pirhttp: %d keys are too many: a call holds up to %d MiB of queries and answers, which for this database is a limit of %d keys",
			len(keys), mostCallBytes>>20, most)
	}
	retrievals := make([]*pirfast.Retrieval, len(keys))
	for i, key := range keys {
		retrievals[i], err = c.pir.QueryKey(key)
		err = cmp.Or(err, ctx.Err())
		if err != nil {
			return nil, Report{}, err
		}
	}
	return c.decodeAll(ctx, c.askServers(ctx, retrievals))
}
