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
# A replica has the metrics of a fleet, even without its etcd.
serve "$scratch/instance.yaml" "$scratch/data" --replica a --etcd "unix:$scratch/none"
metrics=$(curl -fsS "http://$admin/metrics")
stop_server
# Those of keys need `for_each`, which a fleet refuses.
bursar init ad-server >"$scratch/keyed.yaml"
serve "$scratch/keyed.yaml" "$scratch/keyed"
metrics+=$'\n'$(curl -fsS "http://$admin/metrics")
stop_server
grep -oE 'bursar_[a-z_]+' deploy/prometheus/alerts.yml | while read -r metric; do
  grep -qE "^${metric}[ {]" <<<"$metrics" || fail "the server has no metric $metric"
done

for guide in docs/guide-*.md; do
  # shellcheck disable=SC2016 # The backticks are Markdown's.
  sed -n '/^```yaml/,/^```/{/^```/d;p}' "$guide" >"$scratch/guide.yaml"
  bursar check "$scratch/guide.yaml"
done
