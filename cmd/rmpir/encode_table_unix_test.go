//go:build unix

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestInterruptWhileStandardInputBlocks(t *testing.T) {
	parent := t.TempDir()
	var stderr strings.Builder
	encode := command(t, "plain", "encode", "-", "--table", "--out", filepath.Join(parent, "db"))
	encode.Stderr = &stderr
	stdin := must(encode.StdinPipe())
	must(0, encode.Start())
	must(stdin.Write([]byte(strings.Repeat("key\n", 100_000)))) // more than a pipe holds, so reading has begun
	time.Sleep(100 * time.Millisecond)                          // for it to block
	encode.Process.Signal(os.Interrupt)

	hung := time.AfterFunc(time.Minute, func() { encode.Process.Kill() })
	defer hung.Stop()
	encode.Wait()
	left := must(os.ReadDir(parent))
	if encode.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), "interrupt") || len(left) > 0 {
		t.Errorf("%v, %q, and left %v", encode.ProcessState, &stderr, left)
	}
}

// Each limit stops encode at another step, and cleaning up must need no descriptor of its own.
func TestEncodingWithFewDescriptorsLeavesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("a shell cannot start an emulated program")
	}
	var list strings.Builder
	for i := range 20 { // enough to be sorted on disk
		fmt.Fprintf(&list, "%d,%s\n", i, strings.Repeat("v", 900_000))
	}
	path := filepath.Join(t.TempDir(), "list")
	must(0, os.WriteFile(path, []byte(list.String()), 0o666))

	refusals := 0
	for limit := 7; limit <= 13; limit++ {
		for _, flags := range [][]string{{"--table", "--separator", ","}, {"--record", "1MiB"}} {
			parent := t.TempDir()
			encode := command(t, "plain", append([]string{"encode", path, "--out", filepath.Join(parent, "new", "db")}, flags...)...)
			encode.Args = append([]string{"sh", "-c", fmt.Sprintf(`ulimit -n %d; exec "$@"`, limit), "sh"}, encode.Args...)
			encode.Path = "/bin/sh"
			output, err := encode.CombinedOutput()
			if left := must(os.ReadDir(parent)); err == nil || len(left) > 0 || strings.Contains(string(output), "left behind") {
				t.Errorf("%d descriptors, %s: %v, %.300q, and left %v", limit, flags[0], err, output, left)
			}
			if strings.Contains(string(output), "cannot encode") {
				refusals++
			}
		}
	}
	if refusals == 0 {
		t.Error("no run got as far as encoding")
	}
}
