package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// expectOnly checks that path has the given content, and that nothing is beside it.
func expectOnly(t *testing.T, path, want string) {
	t.Helper()
	content, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if string(content) != want || len(entries) != 1 {
		t.Errorf("the file holds %q, want %q, and the directory holds %v", content, want, entries)
	}
}

func TestCreateSecret(t *testing.T) {
	defer func() { link = os.Link }()
	for name, system := range map[string]func(old, new string) error{
		"with hard links": os.Link,
		"without":         func(_, _ string) error { return errors.ErrUnsupported },
	} {
		t.Run(name, func(t *testing.T) {
			link = system
			path := filepath.Join(t.TempDir(), "key")
			if err := CreateSecret(path, []byte("first")); err != nil {
				t.Fatal(err)
			}
			if info, _ := os.Stat(path); runtime.GOOS != "windows" && info.Mode() != 0o600 {
				t.Errorf("the mode is %v", info.Mode())
			}
			if err := CreateSecret(path, []byte("second")); !errors.Is(err, fs.ErrExist) {
				t.Error(err)
			}
			expectOnly(t, path, "first")

			path = filepath.Join(t.TempDir(), "key")
			link = func(old, new string) error {
				os.WriteFile(new, []byte("won the race"), 0o600)
				return system(old, new)
			}
			if err := CreateSecret(path, []byte("lost")); !errors.Is(err, fs.ErrExist) {
				t.Error(err)
			}
			expectOnly(t, path, "won the race")
		})
	}
}

func TestCreateSecretFollowsNoLink(t *testing.T) {
	path := filepath.Join(t.TempDir(), "key")
	if err := os.Symlink("elsewhere", path); err != nil {
		t.Skip(err)
	}
	if err := CreateSecret(path, []byte("secret")); !errors.Is(err, fs.ErrExist) {
		t.Error(err)
	}
	expectOnly(t, path, "")
}

func TestCreateSecretLeavesNothingAfterAFailure(t *testing.T) {
	defer func(real func(*os.File) error) { syncFile = real }(syncFile)
	syncFile = func(*os.File) error { return errors.New("the disk is full") }
	dir := t.TempDir()
	err := CreateSecret(filepath.Join(dir, "key"), []byte("secret"))
	if entries, _ := os.ReadDir(dir); err == nil || len(entries) != 0 {
		t.Errorf("got %v, and left %v", err, entries)
	}
}
