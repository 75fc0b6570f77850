#!/usr/bin/env bash
# Builds the commit BASE and the working tree, alternates their benchmarks, and
# prints benchstat's table and the verdict. docs/benchmarking.md lists the variables.
set -euo pipefail

if ! base=$(git rev-parse --quiet --verify --short=12 --end-of-options "${BASE:-}^{commit}"); then
	echo "make benchcmp needs BASE=<a commit>, and \"${BASE:-}\" is none" >&2
	exit 2
fi
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

build() {
	go build -C "$2" -trimpath -buildvcs=false -ldflags "-X github.com/rmpir/rmpir/internal/version.commit=$3" -o "$work/$1" ./cmd/pirbench
}
mkdir "$work/source"
git archive "$base" | tar -x -C "$work/source"
build old "$work/source" "$base"
build new . "$(git describe --always --dirty --abbrev=12)"

backend=$("$work/new" --version | sed 's/.*backend=//')
count=${COUNT:-10}
# Each sample gets a process, and the order swaps, so that drift and memory layout favour neither side.
for round in $(seq "$count"); do
	echo "round $round of $count" >&2
	for side in $([ $((round % 2)) = 1 ] && echo old new || echo new old); do
		"$work/$side" bench --count 1 --time "${BENCHTIME:-25ms}" --filter "${FILTER:-impl=($backend|any)}" >>"$work/$side.txt"
	done
done

status=0
{
	go tool benchstat -ignore commit,go -filter '.unit:(sec/op OR allocs/op)' "old=$work/old.txt" "new=$work/new.txt"
	echo
	"$work/new" compare "$work/old.txt" "$work/new.txt" --threshold "${THRESHOLD:-10}" >"$work/verdict" || status=$?
	grep -E 'SLOWER|NEWLY ALLOCATES|unsure|^ok:|^FAIL:' "$work/verdict" || true
} >"$work/report"
cat "$work/report"
if [ -n "${SUMMARY:-}" ]; then
	{
		echo "### Benchmarks against $base"
		echo
		sed 's/^/    /' "$work/report"
	} >>"$SUMMARY"
fi
exit "$status"
