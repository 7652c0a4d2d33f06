#!/usr/bin/env bash
# Runs both examples of one language against the server, with a token and TLS.
# Usage, with the programs on PATH: callers_test.sh python|node
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/support/shell.sh

export BURSAR_TOKEN_FILE=$scratch/token BURSAR_CA=$scratch/cert
openssl rand -hex 32 >"$BURSAR_TOKEN_FILE"
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -addext subjectAltName=DNS:localhost \
  -keyout "$scratch/key" -out "$BURSAR_CA" 2>/dev/null

if [[ $1 == python ]]; then
  deploy/callers/python/generate.sh
  run=(/usr/bin/python3 -B) # Debian's, which has its modules.
  suffix=py
else
  run=(node)
  suffix=js
fi
for example in bidder:bidding pricing:pricing; do
  serve "deploy/examples/${example#*:}.yaml" "$scratch/$example" \
    --caller-token-file "$BURSAR_TOKEN_FILE" --tls-cert "$BURSAR_CA" --tls-key "$scratch/key"
  BURSAR_SERVER=localhost:${BURSAR_SERVER#*:}
  expect_events "${run[@]}" "deploy/callers/$1/${example%:*}.$suffix"
  stop_server
done
