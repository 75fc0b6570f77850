package pirhttp

import (
	"fmt"
	"time"

	"github.com/rmpir/rmpir/internal/publishing/signed"
	"github.com/rmpir/rmpir/pirfast"
)

// GenerateKey makes a key for signing one database's manifests, as rmpir keygen does. Each half is a line of
// text. The name, such as "example.org/blocklist", only labels the key. It has up to 128 ASCII letters, digits
// and characters from "._-/@:", and starts with a letter or a digit.
func GenerateKey(name string) (secretKey, publicKey string, err error) {
	secretKey, publicKey, err = signed.GenerateKey(name)
	if err != nil {
		return "", "", fmt.Errorf("pirhttp: %w", err)
	}
	return secretKey, publicKey, nil
}

// SignManifest returns the file that [Follow] fetches, as rmpir sign does. It holds the manifest, the present
// time, an expiry and a signature. valid must be positive, and at most 366 days.
func SignManifest(m *pirfast.Manifest, secretKey string, valid time.Duration) ([]byte, error) {
	key, err := signed.ParseSecretKey(secretKey)
	if err != nil {
		return nil, fmt.Errorf("pirhttp: secretKey: %w", err)
	}
	manifest, err := m.MarshalJSON()
	if err != nil {
		return nil, err
	}
	file, err := signed.Sign(manifest, key, time.Now(), valid)
	if err != nil {
		return nil, fmt.Errorf("pirhttp: %w", err)
	}
	return file, nil
}
