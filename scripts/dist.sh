#!/usr/bin/env bash
# Builds an archive of both commands for each platform, in the directory DIST.
set -euo pipefail

mkdir -p "${DIST:=dist}"
out=$(cd "$DIST" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
commit=$(git describe --always --dirty --abbrev=12 2>/dev/null || echo unknown)

for os in linux darwin windows; do
	for arch in amd64 arm64; do
		name=rmpir-$os-$arch
		CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -o "$work/$name/" \
			-ldflags "-s -w -X github.com/rmpir/rmpir/internal/version.commit=$commit" ./cmd/...
		cp -R README.md docs "$work/$name"
		if [ $os = windows ]; then
			archive=$name.zip
			(cd "$work" && zip -qr "$archive" "$name")
		else
			archive=$name.tar.gz
			tar -czf "$work/$archive" -C "$work" "$name"
		fi
		mv "$work/$archive" "$out"
		echo "$DIST/$archive"
	done
done
