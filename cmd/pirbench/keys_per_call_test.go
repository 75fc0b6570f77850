package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/rmpir/rmpir/cmd/pirbench/internal/planning"
	"github.com/rmpir/rmpir/cmd/pirbench/internal/trial"
	"github.com/rmpir/rmpir/internal/display/units"
)

func printsJSON[T any](t *testing.T, args string) (result T) {
	t.Helper()
	code, stdout, stderr := pirbench(strings.Fields(args + " --json")...)
	if err := json.Unmarshal([]byte(stdout), &result); err != nil || code != 0 {
		t.Fatalf("%s: exit %d, %v, %s", args, code, err, stderr)
	}
	return result
}

func TestPlanAndRunAgreeOnATableForManyKeys(t *testing.T) {
	const table = " --table --entries 50000 --value 2 -r0 -a1 -b0"
	const flags = table + " --keys-per-call 300"
	forOne := printsJSON[planning.Plan](t, "plan"+table)
	p := printsJSON[planning.Plan](t, "plan"+flags)
	r := printsJSON[trial.Result](t, "run"+flags)
	if p.ShareBytes != r.ShareBytes || p.UploadBytes != r.UploadBytes || p.DownloadBytes != r.DownloadBytes {
		t.Errorf("the plan is %+v, and the run %+v", p.Choice, r)
	}
	if p.DownloadBytes >= forOne.DownloadBytes || p.ManifestBytes <= forOne.ManifestBytes ||
		p.KeysPerCall != 300 || p.Call.Keys != 300 || p.Call.DownloadBytes < 300*p.DownloadBytes || forOne.Call != (planning.Call{}) {
		t.Errorf("the plan is %+v, and for one key %+v", p, forOne)
	}
	want := units.Bytes(p.Call.UploadBytes) + " up and " + units.Bytes(p.Call.DownloadBytes) + " down for 300 keys"
	if _, text, _ := pirbench(strings.Fields("plan" + flags)...); !strings.Contains(text, want) || strings.Contains(text, "cannot hold") {
		t.Error(text)
	}
}

func TestKeysPerCallLimits(t *testing.T) {
	if _, text, _ := pirbench("plan", "--table", "--value", "100KiB", "--keys-per-call", "100000"); !strings.Contains(text, "cannot hold 100,000 keys") {
		t.Error(text)
	}
	refuses(t, 2, "add --table", "plan", "--keys-per-call", "5")
	refuses(t, 2, "--keys-per-call is -1", "plan", "--table", "--keys-per-call=-1")
}
