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

func TestRunMakesTheCallThatPlanDescribes(t *testing.T) {
	for flags, bucketed := range map[string]bool{
		"--entries 50000 --value 2 --keys-per-call 300 -r0 -a1 -b0": true,
		"--entries 50000 --value 2 --keys-per-call 300":             true,
		"--entries 2000 --value 0 --keys-per-call 3":                false,
	} {
		want := printsJSON[planning.Plan](t, "plan --table "+flags).Call
		c := printsJSON[trial.Result](t, "run --table "+flags).Call
		got := planning.Call{Keys: c.Keys, UploadBytes: c.UploadBytes, DownloadBytes: c.DownloadBytes}
		if got != want || c.Bucketed != bucketed || c.Verified != c.Keys || c.Caught != c.Keys {
			t.Errorf("%s: the plan is %+v, and the run %+v", flags, want, c)
		}
	}
	if c := printsJSON[trial.Result](t, "run --table --entries 100").Call; c != nil {
		t.Errorf("without --keys-per-call there is a call: %+v", c)
	}
}

func TestACallMayNeedSeveralBucketedQueries(t *testing.T) {
	c := printsJSON[trial.Result](t, "run --table --entries 40000 --value 200 --keys-per-call 17001 -r0 -a1 -b0").Call
	if !c.Bucketed || c.Queries != 2 || c.Verified != 17001 {
		t.Errorf("%+v", c)
	}
}

func TestAWrongValueInACallExits1(t *testing.T) {
	defer func() { runTrial = trial.Run }()
	runTrial = func(config trial.Config) (*trial.Result, error) {
		result, err := trial.Run(config)
		if err == nil {
			result.Call.Verified--
		}
		return result, err
	}
	code, stdout, stderr := pirbench("--table", "--entries", "100", "--keys-per-call", "10")
	if code != 1 || !strings.Contains(stdout, "; 9 match the original") || !strings.Contains(stderr, "of 10 keys in one call, 9 gave") {
		t.Errorf("exit %d\n%s%s", code, stdout, stderr)
	}
}

func TestKeysPerCallLimits(t *testing.T) {
	if _, text, _ := pirbench("plan", "--table", "--value", "100KiB", "--keys-per-call", "100000"); !strings.Contains(text, "cannot hold 100,000 keys") {
		t.Error(text)
	}
	refuses(t, 2, "add --table", "plan", "--keys-per-call", "5")
	refuses(t, 2, "--keys-per-call is -1", "plan", "--table", "--keys-per-call=-1")
}
