#!/usr/bin/env bash
# Installs the Debian packages that are missing, and builds both programs into build/bin.
# With --deb, also makes build/bursar_VERSION_ARCHITECTURE.deb of them.
# Other scripts source it for its functions.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This system has no apt, so make sure that it has the likes of: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
      missing+=("$package")
    fi
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}"
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# For the examples in Node, and their linter.
install_node_modules() {
  command -v npm >/dev/null || install_packages nodejs npm
  local home=$root/deploy/callers/node
  [[ $home/node_modules/.package-lock.json -nt $home/package-lock.json ]] ||
    npm ci --prefix "$home" --ignore-scripts --no-audit --no-fund --loglevel=error
}

# configure DIRECTORY [CMAKE_OPTION...]
configure() {
  local directory=$root/$1 generator=(-G Ninja)
  shift
  install_packages ccache cmake g++ grpc-proto libabsl-dev libcli11-dev libcpp-httplib-dev \
    libeigen3-dev libgrpc++-dev libmimalloc-dev libprotobuf-dev libprotozero-dev libre2-dev \
    libspdlog-dev libssl-dev libutfcpp-dev libxxhash-dev libyaml-cpp-dev ninja-build \
    nlohmann-json3-dev pkg-config prometheus-cpp-dev protobuf-compiler protobuf-compiler-grpc \
    tzdata zlib1g-dev
  [[ ! -f $directory/CMakeCache.txt ]] || generator=()
  cmake -S "$root" -B "$directory" "${generator[@]}" --log-level=WARNING \
    -DCMAKE_BUILD_TYPE=Release -DBURSAR_WERROR="${BURSAR_WERROR:-OFF}" "$@" >/dev/null
}

# compile DIRECTORY [TARGET...]
compile() {
  local directory=$root/$1
  shift
  cmake --build "$directory" --parallel "$(nproc)" --target "${@:-all}"
}

build_programs() {
  configure build
  compile build bursar bursar-server
}

if [[ ${BASH_SOURCE[0]} == "$0" ]]; then
  build_programs
  if [[ ${1:-} == --deb ]]; then
    install_packages dpkg-dev file
    (cd "$root/build" && cpack)
  fi
fi
