#!/usr/bin/env bash
# Runs the library's tests on emulated processors, and vets the builds that cannot run here.
set -euo pipefail

if ! type qemu-aarch64 qemu-arm qemu-s390x qemu-x86_64 >/dev/null 2>&1; then
	echo "make cross needs QEMU's user mode: apt-get install qemu-user" >&2
	exit 1
fi

emulate() {
	local arch=$1 backend=$2 emulator=$3
	echo "== $emulator: expecting the $backend back end"
	CGO_ENABLED=0 GOARCH=$arch RMPIR_TEST_BACKEND=$backend go test -count=1 -short -exec "$emulator" \
		./kernel ./rmfast/... ./pirfast/... ./internal/... ./cmd/internal/... 2> >(grep -v "TCG doesn't support" >&2) | grep -v 'no test files'
}

emulate arm64 neon qemu-aarch64
emulate arm generic qemu-arm     # 32 bits
emulate s390x generic qemu-s390x # big-endian
emulate amd64 generic "qemu-x86_64 -cpu Nehalem"
emulate amd64 avx2 "qemu-x86_64 -cpu Haswell"

for target in linux/arm64 linux/386 windows/amd64 windows/arm64 darwin/amd64 darwin/arm64 js/wasm; do
	echo "== vet $target"
	CGO_ENABLED=0 GOOS=${target%/*} GOARCH=${target#*/} go vet ./...
done
