//go:build race

package rmfast

import (
	"testing"

	"github.com/rmpir/rmpir/internal/oracle/backendtest"
	"github.com/rmpir/rmpir/rmfast/internal/planes"
)

// On a vector back end, only assembly touches the item that each case names.
func TestRaceDetectorSeesAssembly(t *testing.T) {
	c, rng := mustNew(t, 2, 6), backendtest.NewRand(1)
	msg, word := make([]byte, c.rm.MsgBytes), make([]byte, c.rm.WordBytes)
	encode := func() { c.Encode(word, msg) }
	decode := func() { c.Decode(msg, word) }

	data, shards := randomSlices(c.K(), 256, rng), randomSlices(c.N(), 256, rng)
	encodeShards := func() { c.EncodeShards(shards, data) }

	// A whole group of words that have errors, so that assembly writes the counts.
	msgs, words := make([]byte, planes.Lanes*c.rm.MsgBytes), rng.Bytes(planes.Lanes*c.rm.WordBytes)
	corrected := make([]int, planes.Lanes)
	decodeBatch := func() { c.DecodeBatch(msgs, words, corrected) }

	soft, err := c.NewSoftDecoder(1)
	if err != nil {
		t.Fatal(err)
	}
	_, llr := received(t, c, 3, rng)
	decodeSoft := func() { soft.Decode(msg, llr) }

	msgsOfBytes, llrs := make([]byte, 8*c.rm.MsgBytes), make([]int8, 8*c.N())
	decodeSoftBatch := func() { soft.DecodeBatch(msgsOfBytes, llrs, nil) }
	coder := c.NewShardCoder()
	encodeParity := func() { coder.Encode(shards) }

	backendtest.ExpectRaces(t, map[string]backendtest.Race{
		"a soft batch reads":  backendtest.Reads(&llrs[20], decodeSoftBatch),
		"ShardCoder writes":   backendtest.Writes(&shards[40][100], encodeParity),
		"Encode reads":        backendtest.Reads(&msg[1], encode),
		"Encode writes":       backendtest.Writes(&word[1], encode),
		"Decode reads":        backendtest.Reads(&word[1], decode),
		"Decode writes":       backendtest.Writes(&msg[1], decode),
		"EncodeShards reads":  backendtest.Reads(&data[3][100], encodeShards),
		"EncodeShards writes": backendtest.Writes(&shards[3][100], encodeShards),
		"DecodeBatch writes":  backendtest.Writes(&corrected[100], decodeBatch),
		"SoftDecoder reads":   backendtest.Reads(&llr[20], decodeSoft),
	})
}
