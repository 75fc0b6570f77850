package pirfast_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing/fstest"

	"github.com/rmpir/rmpir/pirfast"
)

// The records are made as they are needed, so the database is never in memory.
func ExampleScheme_EncodeTo() {
	dir, err := os.MkdirTemp("", "database")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	scheme, err := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	if err != nil {
		log.Fatal(err)
	}
	squares := pirfast.Source{
		Walk: func(visit func(size int64, content io.Reader) error) error {
			for i := range 1000 {
				record := strings.NewReader(fmt.Sprint(i * i))
				if err := visit(record.Size(), record); err != nil {
					return err
				}
			}
			return nil
		},
	}
	manifest, err := scheme.EncodeTo(context.Background(), dir, squares)
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println(manifest.Records(), "records")
	entries, err := os.ReadDir(dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, entry := range entries {
		fmt.Println(entry.Name())
	}
	// Output:
	// 1000 records
	// manifest.json
	// share-000.bin
	// share-001.bin
}

// A source of files, whose names clients can look up in the manifest.
func ExampleSource() {
	files := fstest.MapFS{ // or os.DirFS
		"apple.txt": {Data: []byte("red")},
		"lemon.txt": {Data: []byte("yellow")},
	}
	names := []string{"apple.txt", "lemon.txt"} // in ascending order

	visitFile := func(name string, visit func(int64, io.Reader) error) error {
		file, err := files.Open(name)
		if err != nil {
			return err
		}
		defer file.Close()
		info, err := file.Stat()
		if err != nil {
			return err
		}
		return visit(info.Size(), file)
	}
	source := pirfast.Source{
		Names: names,
		// Walk runs several times, so it opens the files afresh.
		Walk: func(visit func(size int64, content io.Reader) error) error {
			for _, name := range names {
				if err := visitFile(name, visit); err != nil {
					return err
				}
			}
			return nil
		},
	}

	dir, err := os.MkdirTemp("", "database")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	scheme, err := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	if err != nil {
		log.Fatal(err)
	}
	manifest, err := scheme.EncodeTo(context.Background(), dir, source)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(manifest.Lookup("lemon.txt"))
	// Output: 1 true
}

func ExampleSave() {
	dir, err := os.MkdirTemp("", "database")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	scheme, err := pirfast.NewScheme(pirfast.Params{Colluding: 1})
	if err != nil {
		log.Fatal(err)
	}
	manifest, shares, err := scheme.Encode([][]byte{[]byte("zero"), []byte("one")})
	if err != nil {
		log.Fatal(err)
	}
	if err := pirfast.Save(dir, manifest, shares); err != nil {
		log.Fatal(err)
	}

	entries, err := os.ReadDir(dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, entry := range entries {
		fmt.Println(entry.Name())
	}
	// Output:
	// manifest.json
	// share-000.bin
	// share-001.bin
}

// A client needs only the manifest.
func ExampleOpenManifest() {
	manifest, err := pirfast.OpenManifest("../testdata/database-v1/manifest.json")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(manifest.Records(), "records on", manifest.Params().Servers, "servers")
	fmt.Println(manifest.Lookup("greeting.txt"))
	// Output:
	// 5 records on 16 servers
	// 1 true
}

// A server needs only its share, which says whose it is.
func ExampleOpenShare() {
	share, err := pirfast.OpenShare("../testdata/database-v1/share-003.bin")
	if err != nil {
		log.Fatal(err)
	}
	defer share.Close()
	fmt.Printf("server %d of database %.8s\n", share.Server(), share.Database())

	query := make([]byte, share.QuerySize()) // a real one comes from a client
	answer, err := share.Answer(query)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("an answer has", len(answer), "bytes")
	// Output:
	// server 3 of database 86cc9bd5
	// an answer has 85 bytes
}

// Repair rebuilds a lost share from the others, so the original records are not needed.
func ExampleRepair() {
	dir, err := os.MkdirTemp("", "database")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	scheme, err := pirfast.NewScheme(pirfast.Params{Order: 1, Colluding: 1, Unresponsive: 1})
	if err != nil {
		log.Fatal(err)
	}
	manifest, shares, err := scheme.Encode([][]byte{[]byte("zero"), []byte("one")})
	if err != nil {
		log.Fatal(err)
	}
	if err := pirfast.Save(dir, manifest, shares); err != nil {
		log.Fatal(err)
	}
	if err := os.Remove(filepath.Join(dir, "share-003.bin")); err != nil {
		log.Fatal(err)
	}

	rebuilt, err := pirfast.Repair(context.Background(), dir)
	if err != nil {
		log.Fatal(err)
	}
	for _, share := range rebuilt {
		fmt.Printf("rebuilt %s, which %s\n", filepath.Base(share.Path), share.Cause)
	}
	// Output: rebuilt share-003.bin, which is missing
}
