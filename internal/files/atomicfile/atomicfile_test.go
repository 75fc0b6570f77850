//go:build unix

package atomicfile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func oldFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, []byte("old"), 0o600))
	return path
}

func expectContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q, %v; want %q", path, got, err, want)
	}
}

func TestAReaderKeepsTheOldFileWhole(t *testing.T) {
	path := oldFile(t)
	reader, err := os.Open(path)
	check(t, err)
	defer reader.Close()
	check(t, Write(path, []byte("new")))
	if got, _ := io.ReadAll(reader); string(got) != "old" {
		t.Errorf("the file was changed in place, to %q", got)
	}
	expectContent(t, path, "new")
}

func TestAFailedWriteChangesNothing(t *testing.T) {
	path := oldFile(t)
	var before syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &before))
	limited := before
	limited.Cur = 1 << 20 // as if the disk filled there
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limited))
	defer syscall.Setrlimit(syscall.RLIMIT_FSIZE, &before)

	for _, target := range []string{path, path + ".new"} {
		err := Write(target, make([]byte, 2<<20))
		if err == nil || !strings.Contains(err.Error(), target) || strings.Contains(err.Error(), Prefix) {
			t.Errorf("got %v", err)
		}
	}
	if got, _ := os.ReadFile(path); string(got) != "old" {
		t.Errorf("the old file now has %d bytes", len(got))
	}
	if entries, _ := os.ReadDir(filepath.Dir(path)); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
}

func TestModeAndOwnerAreKept(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	for _, mode := range []fs.FileMode{0o600, 0o664, 0o444, 0o777, 0o755 | fs.ModeSetuid} {
		path := oldFile(t)
		os.Chown(path, 1234, 5678) // only root may
		check(t, os.Chmod(path, mode))
		before, err := os.Stat(path)
		check(t, err)
		check(t, Write(path, []byte("new")))
		after, err := os.Stat(path)
		check(t, err)
		was, is := before.Sys().(*syscall.Stat_t), after.Sys().(*syscall.Stat_t)
		if after.Mode() != mode || is.Uid != was.Uid || is.Gid != was.Gid {
			t.Errorf("%v %d:%d became %v %d:%d", mode, was.Uid, was.Gid, after.Mode(), is.Uid, is.Gid)
		}
	}

	fresh := filepath.Join(t.TempDir(), "fresh")
	check(t, Write(fresh, nil))
	if info, _ := os.Stat(fresh); info.Mode() != 0o640 {
		t.Errorf("a new file has mode %v, despite the umask", info.Mode())
	}
}

func TestAReplacementIsPrivateWhileItIsWritten(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	r, err := Replace(oldFile(t), nil)
	check(t, err)
	defer r.Discard(&err)
	if info, _ := r.File.Stat(); info.Mode() != 0o600 {
		t.Errorf("got %v", info.Mode())
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.MkdirAll("far/deep", 0o777))
	check(t, os.Symlink("far/deep", "near"))
	check(t, os.Symlink("near/../second", "first")) // that is far/second
	check(t, os.Symlink("target", "far/second"))
	for _, content := range []string{"through a dangling link", "onto the file"} {
		check(t, CheckTarget("first"))
		check(t, Write("first", []byte(content)))
		expectContent(t, "far/target", content)
		expectContent(t, "first", content)
	}
}

func TestUnusableTargets(t *testing.T) {
	readOnly, err := os.Open(oldFile(t))
	check(t, err)
	defer readOnly.Close()
	t.Chdir(t.TempDir())
	check(t, os.Symlink("loop", "loop"))
	check(t, os.Symlink("absent/file", "nowhere"))
	for path, want := range map[string]string{
		".":                                   "is a directory",
		"absent/file":                         `no directory "absent"`,
		"nowhere":                             "no directory",
		"loop":                                "links",
		fmt.Sprint("/dev/fd/", readOnly.Fd()): "not open for writing",
	} {
		for _, err := range []error{CheckTarget(path), Write(path, []byte("new"))} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s: got %v, want %q", path, err, want)
			}
		}
	}
	expectContent(t, readOnly.Name(), "old")
}

func TestAStreamIsContinued(t *testing.T) {
	forms := []string{"/dev/fd/%d"}
	if runtime.GOOS == "linux" {
		forms = append(forms, "/proc/self/fd/%d", "/proc/thread-self/fd/%d")
	}
	for _, form := range forms {
		for redirection, kept := range map[int]string{os.O_TRUNC: "", os.O_APPEND: "old"} {
			path := oldFile(t)
			stream, err := os.OpenFile(path, os.O_WRONLY|redirection, 0)
			check(t, err)
			link := path + ".link" // as /dev/stdout is
			check(t, os.Symlink(fmt.Sprintf(form, stream.Fd()), link))

			fmt.Fprint(stream, "<")
			check(t, CheckTarget(link))
			check(t, Write(fmt.Sprintf(form, stream.Fd()), []byte("1")))
			check(t, Write(link, []byte("2")))
			fmt.Fprint(stream, ">")
			check(t, stream.Close())
			expectContent(t, path, kept+"<12>")
		}
	}
}

func TestAnotherProcessesStreamIsContinued(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux names it")
	}
	path := oldFile(t)
	stream, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	check(t, err)
	defer stream.Close()
	child := exec.Command("cat")
	child.Stdout = stream
	input, err := child.StdinPipe()
	check(t, err)
	check(t, child.Start())
	defer child.Wait()
	defer input.Close()
	check(t, Write(fmt.Sprintf("/proc/%d/fd/1", child.Process.Pid), []byte("new")))
	expectContent(t, path, "oldnew")
}
