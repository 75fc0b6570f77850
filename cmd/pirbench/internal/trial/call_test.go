package trial

import (
	"io"
	"testing"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/internal/scheme/schedule"
	"github.com/rmpir/rmpir/pirfast"
)

func TestACallNoticesWrongValues(t *testing.T) {
	p := pirfast.Params{Colluding: 1, Unresponsive: 1}
	set, err := schedule.Choose(p.Order, p.Colluding, p.Unresponsive, p.Byzantine, p.Servers)
	if err != nil {
		t.Fatal(err)
	}
	scheme, err := pirfast.NewScheme(p)
	if err != nil {
		t.Fatal(err)
	}
	table := &planning.Table{Entries: 50_000, Value: 2, KeysPerCall: 300}
	db, err := encodeTable(Config{Table: table, Progress: io.Discard}, set, scheme)
	if err != nil {
		t.Fatal(err)
	}
	defer db.close()
	pickMany := db.pickMany
	db.pickMany = func(n int) ([]string, [][]byte) {
		keys, values := pickMany(n)
		values[0][0] ^= 1       // a wrong value
		values[2] = nil         // a present key that should be absent
		values[n-1] = []byte{1} // an absent key that should be present
		return keys, values
	}
	r := retriever{database: db, result: newResult(p, db)}
	if err := r.run(io.Discard); err != nil {
		t.Fatal(err)
	}
	for keys, bucketed := range map[int]bool{4: false, 300: true} {
		c, err := r.runCall(keys)
		if err != nil {
			t.Fatal(err)
		}
		r.result.Call = c
		if c.Bucketed != bucketed || c.Verified != keys-3 || c.Caught != keys || r.result.Err() == nil {
			t.Errorf("%+v: %v", c, r.result.Err())
		}
	}
}
