#!/usr/bin/env bash
# Runs sixteen servers on loopback over this project's kernel sources, and
# retrieves a file while one server hangs and one lies.
set -euo pipefail

work=$(mktemp -d)
servers=()
cleanup() {
	for pid in ${servers[@]+"${servers[@]}"}; do
		kill "$pid" && kill -CONT "$pid" || true
	done 2>/dev/null
	wait
	rm -rf "$work"
}
trap cleanup EXIT

say() { printf '\n== %s\n' "$*"; }
run() {
	echo "\$ $*"
	"$@"
}
rmpir() { "$work/rmpir" "$@"; }
get() { run rmpir get mul.go --manifest db/manifest.json --urls urls.txt --output got.go; }

go build -o "$work/rmpir" ./cmd/rmpir
cp -R kernel "$work/sources"
cd "$work"

say "Encode a source tree for 16 servers"
run rmpir encode sources --out db

say "Start a server for each share"
echo '$ rmpir serve db/share-000.bin --listen 127.0.0.1:0 &    (and 15 more)'
for share in db/share-*.bin; do
	./rmpir serve "$share" --listen 127.0.0.1:0 2>"$share.log" &
	servers+=($!)
done
for share in db/share-*.bin; do
	for _ in $(seq 300); do
		grep -qs url= "$share.log" && break
		sleep 0.1
	done
	grep -o 'http://[0-9.:]*' "$share.log" >>urls.txt || { cat "$share.log" >&2; exit 1; }
done

say "Freeze server 5, and scribble on server 11's data. Then fetch a file: no server learns which"
kill -STOP "${servers[5]}"
dd if=/dev/urandom of=db/share-011.bin bs=4096 seek=1 count=$(($(wc -c <db/share-011.bin) / 4096 - 1)) conv=notrunc 2>/dev/null
get
run cmp got.go sources/mul.go
echo "the file came back exactly"

say "Stop half of the servers: now there is no answer, rather than a wrong one"
kill "${servers[@]:8}"
wait "${servers[@]:8}"
servers=("${servers[@]:0:8}")
kill -CONT "${servers[5]}"
rm got.go
if get || [ -e got.go ]; then
	exit 1
fi

say "Rebuild the damaged share from the others"
run rmpir repair db
