#!/usr/bin/env bash
# Checks the format and runs the linters. With --fix, formats the code first.
set -euo pipefail
# shellcheck source=deploy/build.sh
source "$(dirname "$0")/../deploy/build.sh"
cd "$root"

# each_file PATTERN... -- COMMAND...
each_file() {
  local patterns=()
  while [[ $1 != -- ]]; do
    patterns+=("$1")
    shift
  done
  git ls-files -z --cached --others --exclude-standard "${patterns[@]}" | xargs -0 "${@:2}"
}

install_packages clang-format-19 clang-tidy-19 flake8 git libbenchmark-dev libgmock-dev \
  libgtest-dev librapidcheck-dev mypy python3 shellcheck
[[ ${1:-} != --fix ]] || each_file '*.cc' '*.h' '*.proto' -- clang-format-19 -i
each_file '*.cc' '*.h' '*.proto' -- clang-format-19 --dry-run --Werror
each_file '*.sh' .ci/run -- shellcheck --external-sources
each_file '*.py' -- flake8 --max-line-length 100
each_file '*.py' -- mypy --no-error-summary
python3 -B tests/lint/layers_test.py --quiet
python3 tests/lint/layers.py
install_node_modules
(cd deploy/callers/node && node_modules/.bin/eslint)

configure build -DBURSAR_TESTS=ON
compile build bursar_fleet_stubs bursar_health_stubs # The generated headers.
python3 tests/lint/clang_tidy.py build
echo "Format and lint: clean"
