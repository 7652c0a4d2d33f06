#!/bin/sh
# Finds the instance file, and becomes the server, which then gets the container's signals.
set -eu

mounted=/etc/bursar/instance.yaml
case " $* " in
  *" --config "* | *" --config="* | *" --help "* | *" --version "*) exec bursar-server "$@" ;;
esac
if [ -z "${BURSAR_CONFIG:-}" ] && [ -e "$mounted" ]; then
  export BURSAR_CONFIG="$mounted"
elif [ -z "${BURSAR_CONFIG:-}" ]; then
  if [ -n "${BURSAR_CALLER_TOKEN_FILE:-}${BURSAR_OPERATOR_TOKEN_FILE:-}" ]; then
    echo "There are tokens, but no $mounted. Mount it, or set BURSAR_CONFIG." >&2
    exit 2
  fi
  echo "There is no $mounted, so this serves the bidding example, which needs no token." >&2
  export BURSAR_CONFIG=/usr/share/bursar/deploy/examples/bidding.yaml
  # Apart, so that the volume can take a real instance later.
  export BURSAR_DATA_DIR="$BURSAR_DATA_DIR/example"
  export BURSAR_ALLOW_UNAUTHENTICATED=true
fi
exec bursar-server "$@"
