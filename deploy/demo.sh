#!/usr/bin/env bash
# Builds Bursar, and plays a bidding campaign through the real server, with a restart in the middle.
set -euo pipefail
# shellcheck source=deploy/build.sh
source "$(dirname "$0")/build.sh"

build_programs
bin=$root/build/bin
scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server" 2>/dev/null; wait; rm -rf "$scratch"' EXIT

step() {
  printf '\n== %s\n' "$*"
}

start_server() {
  : >"$scratch/log"
  "$bin/bursar-server" --config "$scratch/campaign.yaml" --data-dir "$scratch/data" \
    --listen 127.0.0.1:0 --admin-listen 127.0.0.1:0 2>>"$scratch/log" &
  server=$!
  for _ in {1..300}; do
    address=$(sed -n 's/.*"listen":"\([^"]*\)".*/\1/p' "$scratch/log")
    if [[ -n $address ]] || ! kill -0 "$server" 2>/dev/null; then break; fi
    sleep 0.1
  done
  cat "$scratch/log"
  [[ -n $address ]]
}

stop_server() {
  kill -TERM "$server"
  wait "$server"
  server=
}

step "The campaign"
"$bin/bursar" simulate bidding --rounds 100000 --print-config | tee "$scratch/campaign.yaml"

step "Starting the server"
start_server

step "The first 50,000 auctions, over gRPC"
"$bin/bursar" simulate bidding --server "$address" --stop-at 50000

step "Restarting the server"
stop_server
start_server

step "The other 50,000, and the result of the whole campaign"
"$bin/bursar" simulate bidding --server "$address"
stop_server

step "What to try next"
cat <<TEXT
export PATH="$bin:\$PATH"
bursar simulate pricing                   # another scenario, in process
bursar replay --help                      # your own log of auctions or sales
bursar init bidding campaign.yaml         # an instance of your own
bursar-server --config campaign.yaml &
bursar decide value=2.5 device=phone
TEXT
