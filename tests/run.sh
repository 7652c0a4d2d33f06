#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests.
#
#   tests/run.sh [CTEST_OPTION...]   all tests, in build/; `-L ledger` or `-R Timeout` picks some
#   tests/run.sh --sanitize          all under ASan and UBSan, and the concurrent ones under TSan
#   tests/run.sh --fuzz [SECONDS]    each fuzzer for so long; the default is 60
#   tests/run.sh --ship              the manifests, the Docker image (as root), and an install from a clone
set -euo pipefail
# shellcheck source=deploy/build.sh
source "$(dirname "$0")/../deploy/build.sh"
cd "$root"

# run_tests DIRECTORY [CTEST_OPTION...]
run_tests() {
  ctest --test-dir "$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}

# configure_sanitized DIRECTORY SANITIZERS [CMAKE_OPTION...]
configure_sanitized() {
  install_packages clang-19 libclang-rt-19-dev
  configure "$1" -DBURSAR_TESTS=ON -DBURSAR_MIMALLOC=OFF \
    -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 \
    -DCMAKE_CXX_FLAGS="-fsanitize=$2 -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS" \
    -DCMAKE_CXX_FLAGS_RELEASE="-O1 -gline-tables-only -DNDEBUG" "${@:3}"
}

# It has coverage for the fuzzers too, so that one build serves both.
build_with_address_sanitizer() {
  configure_sanitized build-asan address,undefined,fuzzer-no-link -DBURSAR_FUZZ=ON
  compile build-asan "$@"
}

sanitize() {
  build_with_address_sanitizer
  BURSAR_SCHEDULES=200 run_tests build-asan
  configure_sanitized build-tsan thread
  compile build-tsan concurrency_test
  build-tsan/tests/concurrency_test --gtest_repeat=10
}

# fuzz_one TARGET SECONDS
fuzz_one() {
  local corpus=build-asan/corpus/$1
  mkdir -p "$corpus"
  case $1 in
    checkpoint | journal) cp --backup=numbered tests/data/format-*/data/"$1"* "$corpus" ;;
    instance_file) cp deploy/examples/*.yaml tests/data/format-2/instance.yaml "$corpus" ;;
    formula) printf '(level - fee) * -value / 1e-3 + offer' >"$corpus/seed" ;;
    request) printf '\n\022\n\r\n\v\n\000\021AAAAAAAA\032\001x' >"$corpus/seed" ;;
    decision_log) printf '{"sequence":"1","decision_id":"d","arm":"a","candidates":[{"arm":"a"}]}\n' >"$corpus/seed" ;;
    table) printf 'Title\nid;price\n1;"1.200,5"\n2;0,5\n' >"$corpus/seed" ;;
  esac
  if ! "build-asan/bin/$1_fuzzer" "$corpus" -max_total_time="$2" -timeout=25 \
    -artifact_prefix="$corpus-" >"$corpus.log" 2>&1; then
    tail -n 40 "$corpus.log"
    return 1
  fi
  echo "$1: $(tail -n 1 "$corpus.log")"
}

fuzz() {
  local targets=(checkpoint journal instance_file formula request table decision_log)
  build_with_address_sanitizer "${targets[@]/%/_fuzzer}"
  export -f fuzz_one
  printf '%s\n' "${targets[@]}" | xargs -P "$(nproc)" -I {} bash -ec "fuzz_one {} $1"
}

install_packages libbenchmark-dev libgmock-dev libgtest-dev librapidcheck-dev
# What the tests run beside the programs. The prometheus package has promtool.
install_packages chromium curl dpkg-dev etcd-client etcd-server file fonts-dejavu-core jq make \
  openssl procps prometheus python3-grpcio python3-protobuf python3-yaml
command -v kubectl >/dev/null || install_packages kubernetes-client
install_node_modules
case ${1:-} in
  --help | -h) sed -n '2,7s/^# \?//p' tests/run.sh ;;
  --sanitize) sanitize ;;
  --fuzz) fuzz "${2:-60}" ;;
  --ship)
    tests/deploy/manifests_test.sh
    tests/deploy/image_test.sh
    tests/deploy/install_test.sh --clone
    ;;
  *)
    configure build -DBURSAR_TESTS=ON
    compile build
    run_tests build "$@"
    ;;
esac
