# shellcheck shell=bash
# What the tests that are scripts share. It makes $scratch, and cleans up when the script ends.

scratch=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server" 2>/dev/null; wait; rm -rf "$scratch"' EXIT

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# expect WHAT EXPECTED ACTUAL
expect() {
  [[ $2 == "$3" ]] || fail "$1 is '$3', not '$2'"
  echo "ok: $1 is $3"
}

# start_server COMMAND...: runs it in the background, and sets BURSAR_SERVER and $admin once it serves.
start_server() {
  : >"$scratch/log"
  "$@" 2>>"$scratch/log" &
  server=$!
  for _ in {1..600}; do
    grep -q '"serving"' "$scratch/log" && break
    kill -0 "$server" 2>/dev/null || break
    sleep 0.1
  done
  local serving
  serving=$(grep '"serving"' "$scratch/log") || fail "the server did not start: $(cat "$scratch/log")"
  BURSAR_SERVER=$(jq -r .listen <<<"$serving")
  admin=$(jq -r .admin_listen <<<"$serving")
  export BURSAR_SERVER admin
}

# serve INSTANCE_FILE DATA_DIR [FLAG...]
serve() {
  start_server bursar-server --config "$1" --data-dir "$2" --listen 127.0.0.1:0 \
    --admin-listen 127.0.0.1:0 "${@:3}"
}

stop_server() {
  kill -TERM "$server"
  wait "$server" || fail "the server did not stop cleanly: $(cat "$scratch/log")"
  server=
}

# expect_events COMMAND...: the command prints first how many wins or sales it has reported.
expect_events() {
  local said
  said=$("$@")
  echo "$said"
  ((${said%% *} > 0)) || fail "nothing was won or sold"
  expect "the server's count" "${said%% *}" "$(bursar status --json | jq '[.arms[].events] | add')"
}
