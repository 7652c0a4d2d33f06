#!/usr/bin/env bash
# Checks the Compose, systemd and Kubernetes files against their schemas. It starts nothing.
set -euo pipefail
cd "$(dirname "$0")/../.."
source deploy/build.sh
install_packages docker-compose python3-kubernetes python3-yaml systemd
source tests/support/shell.sh

for file in deploy/compose/*.yaml; do
  docker-compose --file "$file" --log-level ERROR config --quiet
done
echo "ok: Compose"

# The program need not be installed.
sed 's/^ExecStart=bursar-server$/ExecStart=true/' deploy/systemd/bursar@.service >"$scratch/bursar@.service"
objections=$(systemd-analyze verify --man=no "$scratch/bursar@ads.service" 2>&1)
[[ -z $objections ]] || fail "$objections"
echo "ok: systemd"

/usr/bin/python3 tests/deploy/kubernetes_schema.py deploy/kubernetes/bursar.yaml
command -v kubectl >/dev/null || install_packages kubernetes-client
kubectl kustomize deploy/kubernetes >"$scratch/fleet.yaml"
/usr/bin/python3 tests/deploy/kubernetes_schema.py "$scratch/fleet.yaml"
grep -q 'name: BURSAR_ETCD' "$scratch/fleet.yaml" || fail "the patch for a fleet was not applied"
echo "ok: Kubernetes"
