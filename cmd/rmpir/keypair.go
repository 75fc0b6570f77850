package main

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"log/slog"
	"os"
	"sync/atomic"

	"github.com/rmpir/rmpir/cmd/internal/cli"
)

// A keyPair is a server's certificate and key, which are reloaded when their files change.
type keyPair struct {
	chain, key pemFile
	current    atomic.Pointer[tls.Certificate]
	log        *slog.Logger
	complaint  string // the last error from reloading, so that it is logged only once
}

type pemFile struct {
	path    string
	content []byte
}

func newKeyPair(streams cli.Streams, chainPath, keyPath string, log *slog.Logger) (k *keyPair, err error) {
	if err := cli.OneDashAtMost(chainPath, keyPath); err != nil {
		return nil, err
	}
	k = &keyPair{chain: pemFile{path: chainPath}, key: pemFile{path: keyPath}, log: log}
	for _, file := range []*pemFile{&k.chain, &k.key} {
		file.content, err = readPEM(streams, file.path)
		if err != nil {
			return nil, err
		}
	}
	return k, k.use(k.chain.content, k.key.content)
}

func (k *keyPair) certificate(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return k.current.Load(), nil
}

func (k *keyPair) use(chain, key []byte) error {
	pair, err := tls.X509KeyPair(chain, key)
	if err == nil {
		k.chain.content, k.key.content = chain, key
		k.current.Store(&pair)
		return nil
	}
	if bytes.Contains(key, []byte("BEGIN ENCRYPTED")) || bytes.Contains(key, []byte("Proc-Type: 4,ENCRYPTED")) {
		return fmt.Errorf("the key %q has a passphrase: decrypt it, for example with openssl pkey", cli.InputName(k.key.path))
	}
	return fmt.Errorf("cannot use the certificate %q with the key %q: %w", cli.InputName(k.chain.path), cli.InputName(k.key.path), err)
}

// Refresh reloads the two files. They are not replaced at the same instant, so it keeps the old pair until
// they form a valid new one.
func (k *keyPair) Refresh() {
	err := k.reload()
	switch {
	case err == nil:
		k.complaint = ""
	case err.Error() != k.complaint:
		k.complaint = err.Error()
		k.log.Warn("keeping the old certificate", "error", err)
	}
}

func (k *keyPair) reload() error {
	chain, err := k.chain.readAgain()
	if err != nil {
		return err
	}
	key, err := k.key.readAgain()
	if err != nil {
		return err
	}
	if bytes.Equal(chain, k.chain.content) && bytes.Equal(key, k.key.content) {
		return nil
	}
	if err := k.use(chain, key); err != nil {
		return err
	}
	k.log.Info("reloaded the certificate")
	return nil
}

// readAgain returns the file's current content. A stream can be read only once, so it keeps its old content.
func (f pemFile) readAgain() ([]byte, error) {
	info, err := os.Stat(f.path)
	if f.path == cli.Dash || err == nil && !info.Mode().IsRegular() {
		return f.content, nil
	}
	return readPEM(cli.Streams{}, f.path)
}
