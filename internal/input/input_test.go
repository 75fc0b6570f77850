package input

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func write(t *testing.T, path, content string) string {
	os.MkdirAll(filepath.Dir(path), 0o777)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func records(in *Input) (all []string, err error) {
	err = in.Walk(func(size int64, content io.Reader) error {
		record := make([]byte, size)
		_, err := io.ReadFull(content, record)
		all = append(all, string(record))
		return err
	})
	return all, err
}

func expect(t *testing.T, in *Input, err error, want ...string) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := records(in); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %.40q, %v; want %.40q", got, err, want)
	}
}

func TestFiles(t *testing.T) {
	path, long := filepath.Join(t.TempDir(), "file"), strings.Repeat("0123456", 400_000)
	for content, want := range map[string][]string{
		"\n": {""}, "a": {"a"}, "\ufeffa\r\n\n\nb\n": {"\ufeffa\r", "", "", "b"}, "a\n" + long + "\nb": {"a", long, "b"},
	} {
		in, err := OpenLines(write(t, path, content))
		expect(t, in, err, want...)
	}
	in, err := Open(write(t, path, long), 1_300_001)
	expect(t, in, err, long[:1_300_001], long[1_300_001:2_600_002], long[2_600_002:])
	write(t, path, "shorter")
	if _, err := records(in); err == nil {
		t.Error("a file that shrank was read")
	}
}

func TestDirectory(t *testing.T) {
	dir := t.TempDir()
	names := []string{".hidden", "a.txt", "a/b", "a0"} // a walk would put a/b before a.txt
	for _, name := range names {
		write(t, filepath.Join(dir, name), name)
	}
	links := 0
	if os.Symlink(dir, filepath.Join(dir, "loop")) == nil {
		links++
	}
	in, err := Open(dir, 1)
	if expect(t, in, err, names...); !slices.Equal(in.Names, names) || in.Skipped != links {
		t.Errorf("got %q, and skipped %d", in.Names, in.Skipped)
	}
	write(t, filepath.Join(dir, "a0"), "longer")
	if _, err := records(in); err == nil {
		t.Error("a file that grew was cut short")
	}
}
