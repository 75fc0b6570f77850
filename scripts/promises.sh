#!/usr/bin/env bash
# Holds the working tree to each commit in scripts/releases.txt: programs and
# command lines written for it keep working, and so do its databases and peers.
# Commits given as arguments take the place of that list.
set -euo pipefail
shopt -s inherit_errexit 2>/dev/null || true # bash 3 lacks it
export LC_ALL=C

apidiff=golang.org/x/exp/cmd/apidiff@v0.0.0-20261211212107-2c960c75c82f

work=$(mktemp -d)
servers=()
trap 'stop_servers; rm -rf "$work"' EXIT

fail() {
	printf '%s\n' "$@" >&2
	exit 1
}

# unpack puts a commit's tree in a directory. A shallow clone must fetch it first.
unpack() {
	local commit=$1 tree=$2
	if ! git cat-file -e "$commit^{commit}" 2>/dev/null; then
		git fetch --quiet origin "$commit" || fail "this clone lacks the released commit $commit: fetch the whole history"
	fi
	mkdir "$tree"
	git archive "$commit" | tar -x -C "$tree"
}

# check_api compares each package that another module can import.
check_api() {
	local tree=$1 packages package changes
	packages=$(cd "$tree" && go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -Ev '/internal(/|$)')
	for package in $packages; do
		(cd "$tree" && "$work/apidiff" -w "$work/api" "$package")
		changes=$("$work/apidiff" -incompatible "$work/api" "$package") # it exits 0 whatever it finds
		[ -z "$changes" ] || fail "$package breaks programs written for the release:" "$changes"
		echo "$package is compatible"
	done
}

# list_flags prints lines such as "rmpir encode -r --order", for a command and all below it.
list_flags() {
	local bin=$1 command=$2 help subcommand
	# shellcheck disable=SC2086 # the command is a program and its subcommands
	help=$("$bin"/$command --help)
	sed -En "s/^ {2,6}(-[[:alnum:]], )?(--[[:alnum:]-]+).*/$command \2/p" <<<"$help"
	sed -En "s/^  (-[[:alnum:]]), (--[[:alnum:]-]+).*/$command \1 \2/p" <<<"$help"
	for subcommand in $(sed -En '/^Commands:/,$ s/^  ([[:alnum:]-]+).*/\1/p' <<<"$help"); do
		list_flags "$bin" "$command $subcommand"
	done
}

check_flags() {
	local released=$1 today=$2 command lost
	for command in rmpir pirbench; do
		list_flags "$released" $command | sort -u >"$work/released.flags"
		list_flags "$today" $command | sort -u >"$work/today.flags"
		grep -q "^$command [a-z]" "$work/released.flags" || fail "found no subcommand in the released $command --help"
		lost=$(comm -23 "$work/released.flags" "$work/today.flags")
		[ -z "$lost" ] || fail "these released flags are gone:" "$lost"
		echo "$command keeps its flags"
	done
}

# start_servers serves each share of a database on loopback, and lists them in $work/urls.
# If a second directory of programs follows the database, the last server runs from that one.
start_servers() {
	local bin=$1 db=$2 last_bin=${3:-$1} shares share program
	shares=("$db"/share-*.bin)
	for share in "${shares[@]}"; do
		program=$bin/rmpir
		[ "$share" != "${shares[${#shares[@]} - 1]}" ] || program=$last_bin/rmpir
		: >"$share.log"
		"$program" serve "$share" --listen 127.0.0.1:0 2>"$share.log" &
		servers+=($!)
	done
	for share in "${shares[@]}"; do
		for _ in $(seq 300); do
			grep -q url= "$share.log" && break
			sleep 0.1
		done
		grep -o -m 1 'http://[0-9.:]*' "$share.log" || fail "rmpir does not serve $share:" "$(cat "$share.log")"
	done >"$work/urls"
}

stop_servers() {
	kill ${servers[@]+"${servers[@]}"} 2>/dev/null || true
	wait
	servers=()
}

# check_database has each side encode, and then each side serve, retrieve and
# repair what it wrote. The record under the key must equal the file "want".
check_database() {
	local released=$1 today=$2 key=$3 want=$4 writer server client db
	shift 4
	for writer in "$released" "$today"; do
		db=$(mktemp -d "$work/db-XXXXXX")/db
		quietly "$writer/rmpir" encode "$@" --out "$db"
		for server in "$released" "$today"; do
			start_servers "$server" "$db"
			for client in "$released" "$today"; do
				echo "get $key: written by ${writer##*/}, served by ${server##*/}, retrieved by ${client##*/}"
				"$client/rmpir" get "$key" --manifest "$db/manifest.json" --urls "$work/urls" | cmp - "$want"
			done
			stop_servers
			mv "$db/share-001.bin" "$work/lost.bin"
			quietly "$server/rmpir" repair "$db"
			cmp "$db/share-001.bin" "$work/lost.bin"
		done
	done
}

# check_tables looks up a key that is typed in another case and another normal form.
# The first table has a few entries in a block; a long value gives the second one dozens.
check_tables() {
	local released=$1 today=$2 key
	key=$(printf 'CAFe\314\201') # only A to Z are folded, so the accented letter must be small
	seq 3000 | sed 's/.*/key &,value &/' >"$work/list"
	printf 'caf\303\251,found\n' >>"$work/list"
	printf found >"$work/value"
	echo "== its rmpir with today's: a table, replicated"
	check_database "$released" "$today" "$key" "$work/value" "$work/list" --table --separator , --ignore-case -r 0 -a 0 -b 0
	printf 'long,%01000d\n' 0 >>"$work/list"
	echo "== its rmpir with today's: a table with large blocks, on 15 servers"
	check_database "$released" "$today" "$key" "$work/value" "$work/list" --table --separator , --ignore-case
}

# check_long_list looks up enough keys for buckets, half of them absent, on servers of each side and on
# each mixture. No client may report a fault, since every server is healthy.
check_long_list() {
	local released=$1 today=$2 writer db most last client
	shift 2
	seq 3000 | sed 's/.*/key &,value &/' >"$work/list"
	seq 2501 3500 | sed 's/.*/key &/' >"$work/keys"
	{
		seq 2501 3000 | sed 's/.*/{"key":"key &","found":true,"value":"value &"}/'
		seq 3001 3500 | sed 's/.*/{"key":"key &","found":false}/'
	} >"$work/values"
	for writer in "$released" "$today"; do
		db=$(mktemp -d "$work/db-XXXXXX")/db
		quietly "$writer/rmpir" encode "$work/list" --table --separator , "$@" --out "$db"
		for most in "$released" "$today"; do
			for last in "$released" "$today"; do
				start_servers "$most" "$db" "$last"
				for client in "$released" "$today"; do
					echo "get 1000 keys: written by ${writer##*/}, served by ${most##*/} and lastly ${last##*/}, retrieved by ${client##*/}"
					"$client/rmpir" get --keys "$work/keys" --manifest "$db/manifest.json" --urls "$work/urls" 2>"$work/output" |
						cmp - "$work/values" || fail "$(cat "$work/output")"
					[ ! -s "$work/output" ] || fail "healthy servers were reported:" "$(cat "$work/output")"
				done
				stop_servers
			done
		done
	done
}

# quietly shows what a command prints only if it fails.
quietly() {
	"$@" >"$work/output" 2>&1 || fail "$* failed:" "$(cat "$work/output")"
}

commits=${*:-$(sed "s/#.*//" scripts/releases.txt)}
[ -n "$commits" ] || fail "scripts/releases.txt lists no commit"
GOBIN=$work go install "$apidiff"
today=$work/today
go build -o "$today/" ./cmd/...

for commit in $commits; do
	released=$work/${commit:0:7}
	tree=$released.tree
	unpack "$commit" "$tree"
	(cd "$tree" && go build -buildvcs=false -o "$released/" ./cmd/...)

	echo "== the API of $commit"
	check_api "$tree"
	echo "== its flags"
	check_flags "$released" "$today"
	echo "== its rmpir with today's: named files, on 16 servers"
	check_database "$released" "$today" mul.go "$tree/kernel/mul.go" "$tree/kernel"
	echo "== its rmpir with today's: numbered records, replicated"
	dd if="$tree/README.md" of="$work/record" bs=100 skip=7 count=1 2>/dev/null
	check_database "$released" "$today" 7 "$work/record" "$tree/README.md" --record 100 -r 0 -a 0 -b 0
	flags=$(list_flags "$released" "rmpir encode")
	if grep -qx 'rmpir encode --table' <<<"$flags"; then
		check_tables "$released" "$today"
		echo "== its rmpir with today's: a long list of keys, replicated"
		check_long_list "$released" "$today" -r 0 -a 1 -b 0
		echo "== its rmpir with today's: a long list of keys, with smaller shares"
		check_long_list "$released" "$today" -r 1 -a 0 -b 0
	else
		echo "== it has no tables"
	fi
done
