#!/usr/bin/env bash
# Hides each x86 feature in turn through GODEBUG, and checks that no back end that
# needs the feature is chosen. A mask changes only that choice, so the tests run in
# full just twice: without AVX2, and without AVX-512.
set -euo pipefail

if [ "$(go env GOARCH)" != amd64 ]; then
	echo "make masks applies to amd64 only"
	exit 0
fi
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT
go test -c -o "$dir/kernel.test" ./kernel

# chooses BACKEND succeeds if the kernels choose that back end. A test that is
# missing or skipped does not count as a success.
chooses() {
	RMPIR_TEST_BACKEND=$1 "$dir/kernel.test" -test.v -test.run '^TestExpectedBackend$' >"$dir/log" 2>&1 &&
		grep -q '^--- PASS: TestExpectedBackend' "$dir/log"
}

# check BACKEND FEATURE... expects that back end without each of the features,
# and then runs the tests without the first.
check() {
	local backend=$1 feature
	shift
	for feature; do
		echo "== without $feature: expecting the $backend back end"
		if ! GODEBUG=cpu.$feature=off chooses "$backend"; then
			cat "$dir/log"
			exit 1
		fi
	done
	echo "== the tests without $1"
	go test -count=1 -short -exec "env GODEBUG=cpu.$1=off RMPIR_TEST_BACKEND=$backend" ./kernel ./rmfast/...
}

below_avx512=generic
for backend in avx2 avx2gfni; do
	if RMPIR_BACKEND=$backend chooses $backend; then
		below_avx512=$backend
	fi
done

check generic avx2 avx fma bmi1 bmi2 popcnt
check $below_avx512 avx512f avx512 avx512bw avx512dq avx512vl avx512gfni avx512vpopcntdq
