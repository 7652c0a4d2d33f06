#!/usr/bin/env bash
# Checks the files in deploy/ and the guides against Prometheus and the programs, which are on PATH.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/support/shell.sh

promtool check config --syntax-only deploy/prometheus/prometheus.yml
promtool test rules tests/deploy/alerts_test.yml

flags=$(bursar-server --help)
grep -hvE '^ *#' Dockerfile deploy/{compose,docker,kubernetes,systemd}/*.* | grep -oE 'BURSAR_[A-Z_]+' |
  while read -r variable; do
    grep -qw "$variable" <<<"$flags" || fail "the server does not read $variable"
  done

sed -n '/instance.yaml: |/,/^---/s/^    //p' deploy/kubernetes/bursar.yaml >"$scratch/instance.yaml"
# A replica has all the metrics, even without its etcd.
serve "$scratch/instance.yaml" "$scratch/data" --replica a --etcd "unix:$scratch/none"
metrics=$(curl -fsS "http://$admin/metrics")
grep -oE 'bursar_[a-z_]+' deploy/prometheus/alerts.yml | while read -r metric; do
  grep -qE "^${metric}[ {]" <<<"$metrics" || fail "the server has no metric $metric"
done
stop_server

for guide in docs/guide-*.md; do
  # shellcheck disable=SC2016 # The backticks are Markdown's.
  sed -n '/^```yaml/,/^```/{/^```/d;p}' "$guide" >"$scratch/guide.yaml"
  bursar check "$scratch/guide.yaml"
done
