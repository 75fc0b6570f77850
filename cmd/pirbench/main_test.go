package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/internal/cli"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/trial"
	"github.com/rmpir/rmpir/kernel"
)

func pirbench(args ...string) (code int, stdout, stderr string) {
	return pirbenchWithInput("", args...)
}

func pirbenchWithInput(stdin string, args ...string) (code int, stdout, stderr string) {
	var out, errs strings.Builder
	code = run(args, cli.Streams{In: strings.NewReader(stdin), Out: &out, Err: &errs})
	return code, out.String(), errs.String()
}

func writeFile(t *testing.T, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

// refuses checks for one line on standard error, and nothing else.
func refuses(t *testing.T, wantCode int, want string, args ...string) {
	t.Helper()
	code, stdout, stderr := pirbench(args...)
	if code != wantCode || stdout != "" || !strings.Contains(stderr, want) || strings.Count(stderr, "\n") != 1 {
		t.Errorf("%q: exit %d, %q, %q; want exit %d and %q", args, code, stdout, stderr, wantCode, want)
	}
}

func TestRun(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, dir, "empty", "")
	file := writeFile(t, dir, "text", strings.Repeat("0123456789", 1000))
	for records, args := range map[int][]string{16: {"--size", "64 KiB"}, 3: {"run", "--input", file}, 2: {"--input", dir}} {
		code, stdout, stderr := pirbench(append(args, "--json")...)
		var r trial.Result
		if err := json.Unmarshal([]byte(stdout), &r); err != nil || code != 0 || stderr != "" {
			t.Fatalf("%q: exit %d, %v, %s", args, code, err, stderr)
		}
		if r.Servers != 16 || r.Stripes != 6 || r.Rounds != 5 || r.Rate != 0.375 || r.Backend != kernel.Backend() ||
			r.Records != records || r.Retrievals == 0 || r.Verified != r.Retrievals {
			t.Errorf("%q: %s", args, stdout)
		}
		r.Verified--
		if r.Err() == nil {
			t.Error("a mismatch is no error")
		}
	}
	if code, stdout, _ := pirbench("--size=1kb", "-r0", "-a0", "-b0"); code != 0 || !strings.Contains(stdout, "2 servers, 1 stripe, 1 round, rate 0.5") {
		t.Errorf("exit %d, %s", code, stdout)
	}
}

func TestRunRefusals(t *testing.T) {
	dir := t.TempDir()
	refuses(t, 1, "no regular files", "--input", dir)
	refuses(t, 1, "is empty", "--input", writeFile(t, dir, "empty", ""))
	refuses(t, 1, `no\nsuch`, "--input", filepath.Join(dir, "no\nsuch"))
	refuses(t, 1, "of memory", "--size", "1PiB")
	refuses(t, 2, "needs 16 servers", "--servers", "8")
	refuses(t, 2, "needs 1024 servers", "-t", "100")
	refuses(t, 2, "not a size", "--record", "0")
	refuses(t, 2, "--input is empty", "--input", "")
	refuses(t, 2, "together", "--input", dir, "--size", "1")
	refuses(t, 2, "unknown flag", "--nonsense")
}

func TestPlan(t *testing.T) {
	code, stdout, stderr := pirbench("plan", "-t", "2", "-a", "2", "-b", "0", "--size", "2GiB", "--json")
	var p planning.Plan
	if err := json.Unmarshal([]byte(stdout), &p); err != nil || code != 0 {
		t.Fatalf("exit %d, %v, %s", code, err, stderr)
	}
	if p.Servers != 32 || p.Stripes != 5 || p.Rounds != 3 || p.Rate != 10.0/32 || p.ReedSolomonRate != 23.0/32 ||
		p.ToleratedColluding != 3 || p.FaultBudget != 3 || len(p.Nearby) != 6 || p.Collusion[0].Blind != 1 || p.Collusion[1].Blind >= 1 {
		t.Error(stdout)
	}
	if _, stdout, _ := pirbench("plan"); !strings.Contains(stdout, "0.375; the Reed–Solomon scheme's is 0.5") {
		t.Error(stdout)
	}
	refuses(t, 2, "needs 512 servers", "plan", "-r", "6")
	refuses(t, 1, "limit", "plan", "--size", "1EiB", "--record", "1GiB")
}

func TestTables(t *testing.T) {
	for _, value := range []string{"0", "2", "1KiB"} {
		flags := []string{"--table", "--entries", "3,000", "--value", value, "--json"}
		code, stdout, stderr := pirbench(append([]string{"run"}, flags...)...)
		var r trial.Result
		if err := json.Unmarshal([]byte(stdout), &r); err != nil || code != 0 {
			t.Fatalf("exit %d, %v, %s", code, err, stderr)
		}
		if r.Servers != 15 || r.Rounds != 1 || r.Records != 3000 || r.Retrievals == 0 || r.Verified != r.Retrievals {
			t.Error(stdout)
		}
		_, stdout, _ = pirbench(append([]string{"plan"}, flags...)...)
		var p planning.Plan
		if err := json.Unmarshal([]byte(stdout), &p); err != nil {
			t.Fatal(err)
		}
		if p.Servers != 15 || p.ShareBytes != r.ShareBytes || p.UploadBytes != r.UploadBytes || p.DownloadBytes != r.DownloadBytes {
			t.Errorf("the plan is %+v, and the run %+v", p.Choice, r)
		}
	}
	refuses(t, 2, "add --table", "--entries", "5")
	refuses(t, 2, "cannot go", "plan", "--table", "--size", "1GiB")
	refuses(t, 2, "limit", "plan", "--table", "--value", "2MiB")
	refuses(t, 2, "from 0 to", "plan", "--table", "--entries", "1e10")
	refuses(t, 1, "of memory", "--table", "--entries", "4e9", "--value", "1KiB")
}

func TestMachine(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	code, stdout, stderr := pirbench("machine")
	if code != 0 || strings.Count(stdout, " words ") != 6 || strings.Count(stdout, " lookups ") != 3 || strings.Contains(stdout, "Inf") {
		t.Errorf("exit %d: %s%s", code, stdout, stderr)
	}
	for _, assumed := range []string{"10,000,000 keys with values of 2 B", "r=1 t=1 a=1 b=1", "15 servers holds 48 MiB"} {
		if !strings.Contains(stdout, assumed) {
			t.Errorf("%q is not in %s", assumed, stdout)
		}
	}
}

func TestMachineTakesTheSchemeAndTheTable(t *testing.T) {
	c := machineCommand{SchemeFlags: cli.SchemeFlags{Colluding: 1, Unresponsive: 1}, Entries: new("1e9"), Value: new("32")}
	server, err := c.server()
	if err != nil || server.Servers != 4 || server.ShareBytes < 49e9 || server.ShareBytes > 50e9 || server.TimedBytes > 1<<30 {
		t.Errorf("got %+v, %v", server, err)
	}
	refuses(t, 2, "needs 16 servers", "machine", "--servers", "4")
	refuses(t, 2, "not a whole number", "machine", "--table", "--entries", "many")
}

func TestPlotRates(t *testing.T) {
	dir := t.TempDir()
	for name, start := range map[string]string{"rates.svg": "<?xml", "rates.PNG": "\x89PNG"} {
		code, _, stderr := pirbench("plot", "rates", "--out", filepath.Join(dir, name))
		if picture, _ := os.ReadFile(filepath.Join(dir, name)); code != 0 || !strings.HasPrefix(string(picture), start) {
			t.Errorf("%s: exit %d, %s", name, code, stderr)
		}
	}
	refuses(t, 2, ".svg or .png", "plot", "rates", "--out", filepath.Join(dir, "rates.gif"))
	refuses(t, 1, "no directory", "plot", "rates", "--out", filepath.Join(dir, "missing", "rates.svg"))
}

func TestDashIsTheStandardStream(t *testing.T) {
	t.Chdir(t.TempDir())
	fast := writeFile(t, t.TempDir(), "fast", samples("A", 6, 100, "ns/op"))
	slow := "\ufeff" + samples("A", 6, 200, "ns/op")
	for _, c := range []struct {
		stdin string
		args  []string
		code  int
		want  string
	}{
		{slow, []string{"compare", fast, "-"}, 1, "SLOWER"},
		{slow, []string{"compare", "-", fast}, 0, "better"},
		{"", []string{"plot", "rates", "--out", "-"}, 0, "<svg"},
		{"0123456789", []string{"--input", "-", "--record", "4"}, 0, "10 B in 3 records"},
	} {
		code, stdout, stderr := pirbenchWithInput(c.stdin, c.args...)
		if code != c.code || !strings.Contains(stdout, c.want) {
			t.Errorf("%q: exit %d, want %d and %q: %.200s%s", c.args, code, c.code, c.want, stdout, stderr)
		}
	}
	refuses(t, 2, "only one", "compare", "-", "-")
	refuses(t, 1, "standard input", "compare", fast, "-")
	refuses(t, 1, "is empty", "--input", "-")
	if left, _ := os.ReadDir("."); len(left) != 0 {
		t.Errorf("left %v", left)
	}
}

func TestHelpAndVersion(t *testing.T) {
	for _, command := range []string{"", "run", "machine", "plan", "bench", "compare", "plot"} {
		if code, stdout, _ := pirbench(strings.Fields(command + " --help")...); code != 0 || !strings.Contains(stdout, "Example") {
			t.Errorf("%s: exit %d, %s", command, code, stdout)
		}
	}
	if code, stdout, _ := pirbench("--version"); code != 0 || !strings.HasSuffix(stdout, "backend="+kernel.Backend()+"\n") {
		t.Errorf("exit %d, %s", code, stdout)
	}
}
