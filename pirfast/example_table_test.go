package pirfast_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/rmpir/rmpir/pirfast"
)

func ExampleScheme_EncodeTable() {
	dir, _ := os.MkdirTemp("", "table")
	defer os.RemoveAll(dir)
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, err := scheme.EncodeTable(context.Background(), dir, pirfast.Table{
		IgnoreCase: true,
		Walk:       func(visit func(key, value []byte) error) error { return visit([]byte("Oslo"), []byte("Norway")) },
	})
	if err != nil {
		log.Fatal(err)
	}

	client, _ := pirfast.NewClient(manifest)
	for _, key := range []string{"OSLO", "Atlantis"} {
		retrieval, _ := client.QueryKey(key)
		answers := make([][]byte, manifest.Servers())
		for server, query := range retrieval.Queries() {
			share, _ := pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", server)))
			answers[server], _ = share.Answer(query)
			share.Close()
		}
		value, _, err := retrieval.Decode(answers)
		fmt.Printf("%q %v\n", value, err)
	}
	// Output:
	// "Norway" <nil>
	// "" pirfast: the database has no such key
}

func ExampleClient_QueryBuckets() {
	dir, _ := os.MkdirTemp("", "table")
	defer os.RemoveAll(dir)
	scheme, _ := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	manifest, err := scheme.EncodeTable(context.Background(), dir, pirfast.Table{
		Walk: func(visit func(key, value []byte) error) error { return visit([]byte("Oslo"), []byte("Norway")) },
	})
	if err != nil {
		log.Fatal(err)
	}

	client, _ := pirfast.NewClient(manifest)
	keys := []string{"Oslo", "Atlantis"} // buckets pay from about a hundred keys
	bucketed, _ := client.QueryBuckets(keys...)
	answers := make([][]byte, manifest.Servers())
	for server, query := range bucketed.Queries() {
		share, _ := pirfast.OpenShare(filepath.Join(dir, fmt.Sprintf("share-%03d.bin", server)))
		answers[server], _ = share.AnswerBuckets(query)
		share.Close()
	}
	for i, key := range keys {
		retrieval, parts := bucketed.Key(i, answers)
		value, _, err := retrieval.Decode(parts)
		fmt.Printf("%s: %q %v\n", key, value, err)
	}
	// Output:
	// Oslo: "Norway" <nil>
	// Atlantis: "" pirfast: the database has no such key
}
