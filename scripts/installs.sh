#!/usr/bin/env bash
# Installs the project the three ways that a stranger might, outside the
# checkout, and uses each. "go install" sees only what is committed.
set -euo pipefail

repo=$PWD
work=$(mktemp -d)
servers=()
trap 'kill ${servers[@]+"${servers[@]}"} 2>/dev/null || true; wait; rm -rf "$work"' EXIT

# try does each command's main job, with the commands in a directory.
try() {
	local bin=$1 share
	cd "$(mktemp -d "$work/try-XXXXXX")"
	"$bin/rmpir" --version
	"$bin/pirbench" --size 1MiB | grep verified
	"$bin/pirbench" bench --filter Dot --count 1 | grep -c ^Benchmark
	"$bin/rmpir" encode "$repo/docs" --out db -r 0 -a 0 -b 0
	for share in db/share-*.bin; do
		mkfifo "$share.log"
		"$bin/rmpir" serve "$share" --listen 127.0.0.1:0 2>"$share.log" &
		servers+=($!)
		head -n 1 "$share.log" | grep -o 'http://[0-9.:]*' >>urls
	done
	"$bin/rmpir" get scheme.md --manifest db/manifest.json --urls urls | cmp - "$repo/docs/scheme.md"
	cd "$repo"
}

echo "== from an archive"
DIST=$work/dist scripts/dist.sh
platform=rmpir-$(go env GOOS)-$(go env GOARCH)
tar -xzf "$work/dist/$platform.tar.gz" -C "$work"
try "$work/$platform"

echo "== by go install, from a local git URL"
git init --quiet --bare --initial-branch=main "$work/remote.git"
git -C "$work/remote.git" fetch --quiet --update-shallow "$repo" HEAD:refs/heads/main
(
	cd "$work"
	export GOBIN=$work/bin GOPRIVATE=github.com/rmpir GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1
	export GIT_CONFIG_KEY_0=url.file://$work/remote.git.insteadOf GIT_CONFIG_VALUE_0=https://github.com/rmpir/rmpir
	go install "github.com/rmpir/rmpir/cmd/...@$(git -C "$repo" rev-parse HEAD)"
)
try "$work/bin"

echo "== as a library, by the README"
mkdir "$work/user"
cd "$work/user"
go mod init example.com/user
awk '/^```go$/ { dir = "program" ++n; system("mkdir " dir); next } /^```$/ { dir = "" } dir { print > (dir "/main.go") }' "$repo/README.md"
go mod edit -replace github.com/rmpir/rmpir="$repo"
go mod tidy
for program in program1 program2; do
	go run "./$program" | diff - <(sed -n 's|.*// prints: ||p' "$program/main.go")
done
linked=$(go list -deps -f '{{with .Module}}{{.Path}}{{end}}' ./program1 | sort -u | tr '\n' ' ')
echo "rmfast links: $linked"
[ "$linked" = "example.com/user github.com/klauspost/cpuid/v2 github.com/rmpir/rmpir golang.org/x/sys " ]

# sums fails unless a module that imports the packages has just these modules in its go.sum.
# What those packages' tests import lands there too.
sums() {
	local packages=$1 want=$2 package got
	cd "$(mktemp -d "$work/importer-XXXXXX")"
	go mod init example.com/importer
	go mod edit -replace github.com/rmpir/rmpir="$repo"
	echo "package importer" >importer.go
	for package in $packages; do
		echo "import _ \"github.com/rmpir/rmpir/$package\"" >>importer.go
	done
	go mod tidy
	got=$(cut -d ' ' -f 1 go.sum | LC_ALL=C sort -u | paste -s -d ' ' -)
	echo "go.sum for $packages: $got"
	if [ "$got" != "$want" ]; then
		echo "it should hold only: $want" >&2
		exit 1
	fi
}

echo "== what an importer's go.sum gains"
sums "kernel rmfast" "github.com/klauspost/cpuid/v2 golang.org/x/sys"
sums "pirfast pirfast/pirhttp" "github.com/edsrzf/mmap-go github.com/klauspost/cpuid/v2 golang.org/x/mod golang.org/x/net golang.org/x/sys golang.org/x/text"
