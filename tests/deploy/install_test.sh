#!/usr/bin/env bash
# Checks an installation: the programs run a campaign, and an outside project links the client.
#
#   install_test.sh --build DIRECTORY   installs that build
#   install_test.sh --deb DIRECTORY     unpacks the .deb that CPack makes of that build
#   install_test.sh --clone             clones this repository, and builds and installs the clone
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/support/shell.sh
source "$root/tests/support/shell.sh"

prefix=$scratch/usr
case $1 in
  --build) cmake --install "$2" --prefix "$prefix" >/dev/null ;;
  --deb)
    cpack --config "$2/CPackConfig.cmake" -B "$scratch/package"
    dpkg-deb --extract "$scratch"/package/bursar_*.deb "$scratch"
    ;;
  --clone)
    git clone --quiet "file://$root" "$scratch/clone"
    "$scratch/clone/deploy/build.sh" >/dev/null
    cmake --install "$scratch/clone/build" --prefix "$prefix" >/dev/null
    rm -rf "$scratch/clone"
    ;;
  *) fail "expected --build, --deb or --clone" ;;
esac

cd "$scratch"
PATH=$prefix/bin:$PATH
shared=$prefix/share/bursar
[[ -f $shared/proto/bursar/v1/bursar.proto ]] || fail "the protos are missing"
cmake -S "$shared/deploy/callers/cpp" -B outside -DCMAKE_PREFIX_PATH="$prefix" >/dev/null
cmake --build outside >/dev/null

serve "$shared/deploy/examples/bidding.yaml" data
expect "the server's program" "$prefix/bin/bursar-server" "$(readlink "/proc/$server/exe")"
expect_events outside/bidder "$BURSAR_SERVER"
stop_server
