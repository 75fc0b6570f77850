package pirhttp_test

import (
	"bytes"
	"crypto/aes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/pirfast"
	"github.com/rmpir/rmpir/pirfast/pirhttp"
)

// These tests read the worked example from docs/formats.md and docs/protocol.md, so
// they fail if either the manual or the code changes without the other.

// capitals is the example's table, with one entry in each block, in order.
var capitals = []struct{ key, value string }{{"Peru", "Lima"}, {"Kenya", "Nairobi"}, {"Norway", "Oslo"}}

// A manual is the text of both pages.
type manual string

func readManual(t *testing.T) manual {
	t.Helper()
	var text []byte
	for _, page := range []string{"formats.md", "protocol.md"} {
		content, err := os.ReadFile(filepath.Join("..", "..", "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		text = append(text, content...)
	}
	return manual(strings.ReplaceAll(string(text), "\r\n", "\n"))
}

func (m manual) find(t *testing.T, pattern string) string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(string(m))
	if match == nil {
		t.Fatalf("nothing in the manual matches %q", pattern)
	}
	return match[1]
}

// value returns the bytes on a line such as "query 0 = 02".
func (m manual) value(t *testing.T, format string, args ...any) []byte {
	t.Helper()
	digits := m.find(t, "(?m)^"+fmt.Sprintf(format, args...)+" = (.*)$")
	value, err := hex.DecodeString(strings.ReplaceAll(digits, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func (m manual) manifestJSON(t *testing.T) []byte {
	t.Helper()
	return []byte(m.find(t, `(\{[^{}]*"version": 2,[^{}]*\})`))
}

func clientFor(t *testing.T, manifestJSON []byte) *pirfast.Client {
	t.Helper()
	var manifest pirfast.Manifest
	if err := manifest.UnmarshalJSON(manifestJSON); err != nil {
		t.Fatal(err)
	}
	client, err := pirfast.NewClient(&manifest)
	if err != nil {
		t.Fatal(err)
	}
	return client
}

func encodeCapitals(t *testing.T, dir string) *pirfast.Manifest {
	t.Helper()
	scheme, err := pirfast.NewScheme(pirfast.Params{Order: 1, Colluding: 1})
	if err != nil {
		t.Fatal(err)
	}
	walk := func(visit func(key, value []byte) error) error {
		for _, entry := range capitals {
			if err := visit([]byte(entry.key), []byte(entry.value)); err != nil {
				return err
			}
		}
		return nil
	}
	manifest, err := scheme.EncodeTable(t.Context(), dir, pirfast.Table{Walk: walk, Normalize: true})
	if err != nil {
		t.Fatal(err)
	}
	return manifest
}

// post returns a server's answer to a query.
func post(t *testing.T, dir string, server int, path string, query []byte) []byte {
	t.Helper()
	share, err := pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", server)))
	if err != nil {
		t.Fatal(err)
	}
	defer share.Close()

	request := httptest.NewRequest(http.MethodPost, path, bytes.NewReader(query))
	request.Header.Set("Rmpir-Database", share.Database())
	request.Header.Set("Rmpir-Server", strconv.Itoa(server))
	reply := httptest.NewRecorder()
	pirhttp.NewHandler(share, pirhttp.HandlerOptions{}).ServeHTTP(reply, request)
	if reply.Code != http.StatusOK {
		t.Fatalf("server %d answers with status %d: %s", server, reply.Code, reply.Body)
	}
	return reply.Body.Bytes()
}

func TestServersGiveTheDocumentedAnswers(t *testing.T) {
	doc := readManual(t)
	dir := filepath.Join(t.TempDir(), "db")
	manifest := encodeCapitals(t, dir)

	var documented pirfast.Manifest
	if err := documented.UnmarshalJSON(doc.manifestJSON(t)); err != nil {
		t.Fatal(err)
	}
	if documented.ID() != manifest.ID() {
		t.Fatalf("the manual has the database %s, and the encoder makes %s", documented.ID(), manifest.ID())
	}

	sum := make([]byte, manifest.AnswerSize())
	for server := range manifest.Servers() {
		reply := post(t, dir, server, "/v1/answer", doc.value(t, "query %d", server))
		answer := doc.value(t, "answer %d", server)
		if !bytes.Equal(reply, answer) {
			t.Fatalf("server %d answers %x, and the manual has %x", server, reply, answer)
		}
		sum = xorOf(sum, answer)
	}
	if block := doc.value(t, "block 0"); !bytes.Equal(sum, block) {
		t.Errorf("the XOR of the answers is %x, and block 0 is %x", sum, block)
	}
}

func TestServersGiveTheDocumentedBuckets(t *testing.T) {
	doc := readManual(t)
	dir := filepath.Join(t.TempDir(), "db")
	manifest := encodeCapitals(t, dir)
	size := manifest.AnswerSize()
	for bucket, block := range map[int]int{1: 0, 2: 2} {
		sum := make([]byte, size)
		for server := range manifest.Servers() {
			query := slices.Concat(doc.value(t, "seed"), doc.value(t, "bucketed query %d", server))
			reply := post(t, dir, server, "/v1/buckets", query)
			symbol := doc.value(t, "bucket %d of server %d", bucket, server)
			if len(reply) != 8*size || !bytes.Equal(reply[bucket*size:][:size], symbol) {
				t.Fatalf("server %d answers %x, and the manual has %x in bucket %d", server, reply, symbol, bucket)
			}
			sum = xorOf(sum, symbol)
		}
		if !bytes.Equal(sum, doc.value(t, "block %d", block)) {
			t.Errorf("bucket %d gives %x, which is not block %d", bucket, sum, block)
		}
	}
}

func TestServersUseTheDocumentedHashes(t *testing.T) {
	doc := readManual(t)
	dir := filepath.Join(t.TempDir(), "db")
	size := encodeCapitals(t, dir).AnswerSize()
	cipher, err := aes.NewCipher(doc.value(t, "seed"))
	if err != nil {
		t.Fatal(err)
	}
	for item := range 4 {
		random := binary.BigEndian.AppendUint64(make([]byte, 8), uint64(item))
		cipher.Encrypt(random, random)
		line := fmt.Sprintf("item %d = %x %x %x %x in buckets", item, random[:4], random[4:8], random[8:12], random[12:])

		// A query that selects only this item, under every hash, fills exactly its buckets.
		selectors := make([]byte, 8)
		copy(selectors[4*(item%2):], bytes.Repeat([]byte{1 << (item / 2)}, 4))
		reply := post(t, dir, 0, "/v1/buckets", slices.Concat(doc.value(t, "seed"), []byte{2, 0, 0, 0}, selectors))
		for bucket := range 8 {
			if reply[bucket*size] != 0 {
				line += fmt.Sprint(" ", bucket)
			}
		}
		doc.find(t, "(?m)^("+line+")$")
	}
}

func TestTheClientMakesTheDocumentedQueries(t *testing.T) {
	doc := readManual(t)
	retrieval, err := clientFor(t, doc.manifestJSON(t)).QueryKey("Peru")
	if err != nil {
		t.Fatal(err)
	}

	// The mask is random, but it is the same for every server, so it cancels between two queries.
	queries := retrieval.Queries()
	var answers [][]byte
	for server, query := range queries {
		got := xorOf(query, queries[0])
		want := xorOf(doc.value(t, "query %d", server), doc.value(t, "query 0"))
		if !bytes.Equal(got, want) {
			t.Errorf("query %d differs from query 0 by %x, and in the manual by %x", server, got, want)
		}
		answers = append(answers, doc.value(t, "answer %d", server))
	}
	if value, _, err := retrieval.Decode(answers); err != nil || string(value) != "Lima" {
		t.Errorf("the documented answers decode to %q, %v", value, err)
	}
}

func TestKeysGoToBlocksByTheDocumentedBoundaries(t *testing.T) {
	doc := readManual(t)
	client := clientFor(t, doc.manifestJSON(t))
	boundaries := [][]byte{doc.value(t, "boundary 1"), doc.value(t, "boundary 2")}

	// By step 4 of the lookup, the XOR of queries 0 and 1 has the bit of the block's
	// stripe, and the XOR of queries 0 and 2 has it only if B is z2.
	differences := [][]byte{{1, 1}, {1, 0}, {2, 2}} // by block

	// So many keys put some on both sides of a boundary that is wrong in its ninth bit.
	for i := range 5000 {
		key := strconv.Itoa(i)
		hash := sha256.Sum256([]byte(key))
		block := 0
		for block < len(boundaries) && bytes.Compare(boundaries[block], hash[:16]) <= 0 {
			block++
		}
		retrieval, err := client.QueryKey(key)
		if err != nil {
			t.Fatal(err)
		}
		q := retrieval.Queries()
		if got := slices.Concat(xorOf(q[0], q[1]), xorOf(q[0], q[2])); !bytes.Equal(got, differences[block]) {
			t.Fatalf("the queries for the fingerprint %x differ by %x, which does not ask for block %d", hash[:16], got, block)
		}
	}
}

// The encoder gives so small a table no paths, so this test builds the manual's variant with a depth of 1.
func TestTheClientAcceptsTheDocumentedMerkleTrees(t *testing.T) {
	doc := readManual(t)
	var stored struct{ Roots, Boundaries []byte }
	var fields map[string]any
	for _, into := range []any{&stored, &fields} {
		if err := json.Unmarshal(doc.manifestJSON(t), into); err != nil {
			t.Fatal(err)
		}
	}
	leaves := slices.Collect(slices.Chunk(stored.Roots, sha256.Size))
	paths := [][]byte{leaves[1], leaves[0], make([]byte, sha256.Size)}
	roots := slices.Concat(doc.value(t, "root of leaves 0 and 1"), doc.value(t, "root of leaf 2 and zeros"))

	const symbolBytes, depth = sha256.Size + 24, 1
	hashed := []byte("rmpir database 2")
	// order, colluding, unresponsive, byzantine, servers, symbol_bytes, blocks, depth, normalize, entries
	for _, number := range []uint64{1, 1, 0, 0, 4, symbolBytes, 3, depth, 1, 3} {
		hashed = binary.LittleEndian.AppendUint64(hashed, number)
	}
	fields["id"] = fmt.Sprintf("%x", sha256.Sum256(slices.Concat(hashed, roots, stored.Boundaries)))
	fields["symbol_bytes"] = symbolBytes
	fields["depth"] = depth
	fields["roots"] = roots
	manifestJSON, err := json.Marshal(fields)
	if err != nil {
		t.Fatal(err)
	}
	client := clientFor(t, manifestJSON)

	zeros := make([]byte, symbolBytes)
	for i, entry := range capitals {
		retrieval, err := client.QueryKey(entry.key)
		if err != nil {
			t.Fatal(err)
		}
		// Any three answers whose XOR is the block will do.
		block := slices.Concat(paths[i], doc.value(t, "block %d", i))
		value, _, err := retrieval.Decode([][]byte{zeros, zeros, block})
		if err != nil || string(value) != entry.value {
			t.Errorf("block %d with its path gives %q, %v for %s", i, value, err, entry.key)
		}
	}
}

func xorOf(a, b []byte) []byte {
	sum := slices.Clone(a)
	for i := range sum {
		sum[i] ^= b[i]
	}
	return sum
}
