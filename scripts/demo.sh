#!/usr/bin/env bash
# Runs real servers on loopback. It checks passwords against a table, and then
# retrieves a file from this project's kernel sources. Each time one server hangs and one lies.
# Lastly it publishes a blocklist's second edition while a client follows, and checks the servers.
set -euo pipefail

work=$(mktemp -d)
servers=()
stop_servers() {
	for pid in ${servers[@]+"${servers[@]}"}; do
		kill "$pid" && kill -CONT "$pid" || true
	done 2>/dev/null
	wait
	servers=()
}
trap 'stop_servers; rm -rf "$work"' EXIT

say() { printf '\n== %s\n' "$*"; }
run() {
	echo "\$ $*"
	"$@"
}
rmpir() { "$work/rmpir" "$@"; }
get() { run rmpir get mul.go --manifest db/manifest.json --urls db/urls.txt --output got.go; }

# wait_for PATTERN FILE waits up to half a minute for a line of a log.
wait_for() {
	for _ in $(seq 300); do
		grep -qs "$1" "$2" && return
		sleep 0.1
	done
	cat "$2" >&2
	exit 1
}

# start_servers URLS SHARE... starts a server for each share or directory, and lists them in the file URLS.
start_servers() {
	local urls=$1 share
	shift
	echo "\$ rmpir serve $1 --listen 127.0.0.1:0 &    (and the others)"
	for share in "$@"; do
		./rmpir serve "$share" --listen 127.0.0.1:0 2>"$share.log" &
		servers+=($!)
	done
	for share in "$@"; do
		wait_for url= "$share.log"
		grep -o 'http://[0-9.:]*' "$share.log" >>"$urls"
	done
}

# cause_faults DIR freezes server 5, and scribbles on the first half of server 11's rows.
# A server that saw the end of its share change would stop answering, and so not lie.
cause_faults() {
	kill -STOP "${servers[5]}"
	# On a busy machine it could still answer before the signal takes hold.
	while ps -o stat= -p "${servers[5]}" | grep -qv T; do
		sleep 0.01
	done
	local pages=$(($(wc -c <"$1/share-011.bin") / 4096 - 1))
	dd if=/dev/urandom of="$1/share-011.bin" bs=4096 seek=1 count=$((pages / 2)) conv=notrunc 2>/dev/null
}

# naming_faults COMMAND... also fails unless the command names both servers.
naming_faults() {
	local code=0
	"$@" 2>report || code=$?
	cat report >&2
	grep -q 'server 5 .* was silent' report && grep -q 'server 11 .* was lying' report || exit 1
	return $code
}

go build -o "$work" ./cmd/rmpir ./scripts/follow
cp -R kernel "$work/sources"
cd "$work"

say "Make a table of 100,002 made-up breached passwords, each with a count"
awk 'BEGIN { print "hunter2:17043"; print "letmein:285130"; for (i = 0; i < 100000; i++) print "summer" i ":" i % 97 + 1 }' >breached.txt
run rmpir encode breached.txt --table --separator : --out passwords
start_servers passwords/urls.txt passwords/share-*.bin

say "Freeze server 5, and scribble on server 11's data. Then check passwords: no server learns which"
cause_faults passwords
from=(--manifest passwords/manifest.json --urls passwords/urls.txt)
naming_faults run rmpir get hunter2 "${from[@]}" --output count
[ "$(cat count)" = 17043 ]
echo "hunter2 was seen $(cat count) times"
printf '%s\n' letmein 'correct horse battery staple' summer2026 >mine.txt
naming_faults run rmpir get --keys mine.txt "${from[@]}" --output results
cat results
cmp results - <<'END'
{"key":"letmein","found":true,"value":"285130"}
{"key":"correct horse battery staple","found":false}
{"key":"summer2026","found":true,"value":"87"}
END

say "Dummy lookups name both faulty servers, and their report is safe to share"
if run rmpir check "${from[@]}" >states; then
	exit 1
fi
cat states
grep -Eq '^ *5 .* silent' states
grep -Eq '^ *11 .* lying' states
stop_servers

say "Encode a source tree for 16 servers"
run rmpir encode sources --out db
start_servers db/urls.txt db/share-*.bin

say "With the same two faults, fetch a file"
cause_faults db
naming_faults get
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
stop_servers

# hand_out EDITION gives each operator their share, and waits until all serve it.
hand_out() {
	local id operator
	id=$(rmpir info "$1" | awk '$1 == "database" { print $2 }')
	for operator in 0 1 2 3; do
		cp "$1/share-00$operator.bin" "operator$operator/$1.bin"
	done
	for operator in 0 1 2 3; do
		wait_for "$id" "operator$operator.log"
	done
}

# publish EDITION signs its manifest, and puts it on the web site in one step.
publish() {
	run rmpir sign "$1" --key secret.key --valid 1h
	cp "$1/manifest.signed" site/new
	mv site/new site/manifest.signed
}

say "Publish a signed blocklist on four servers, and start a client that follows it"
mkdir site operator{0,1,2,3}
echo '$ rmpir keygen demo.example/blocklist --out secret.key'
public=$(rmpir keygen demo.example/blocklist --out secret.key)
echo "$public"
seq 20000 | sed 's/.*/ads&.example/' >blocked.txt
run rmpir encode blocked.txt --table -r 0 -a 1 -b 0 --out first
start_servers urls.txt operator{0,1,2,3}
hand_out first
publish first
# shellcheck disable=SC2046
./follow site "$public" phish.example $(cat urls.txt) >client.log 2>&1 &
client=$!
servers+=("$client")
wait_for 'is not blocked' client.log
cat client.log

say "Block one more site in a second edition. The client moves to it by itself, and no lookup fails"
echo phish.example >>blocked.txt
run rmpir encode blocked.txt --table -r 0 -a 1 -b 0 --out second
hand_out second
publish second
wait "$client" || { cat client.log >&2; exit 1; }
grep 'phish.example is blocked' client.log

say "Check the operators"
run rmpir check --manifest site/manifest.signed --verify "$public" --urls urls.txt
