#!/usr/bin/env bash
# Builds the Dockerfile and runs the image, with no Docker engine and no registry: the base comes from
# Debian's archive, and buildah runs it in a chroot. It needs root, and takes about ten minutes.
set -euo pipefail
cd "$(dirname "$0")/../.."
source deploy/build.sh
install_packages procps buildah jq mmdebstrap
source tests/support/shell.sh

export BUILDAH_FORMAT=docker BUILDAH_ISOLATION=chroot
buildah=(buildah --storage-driver vfs --root "$scratch/images" --runroot "$scratch/run")
chmod 711 "$scratch"

mmdebstrap --quiet --variant=minbase --dpkgopt='path-exclude=/usr/share/doc/*' \
  --dpkgopt='path-exclude=/usr/share/locale/*' --dpkgopt='path-exclude=/usr/share/man/*' \
  bookworm "$scratch/base.tar"
base=$("${buildah[@]}" from scratch)
"${buildah[@]}" add --quiet "$base" "$scratch/base.tar" /
"${buildah[@]}" commit --quiet --rm "$base" base >/dev/null
"${buildah[@]}" build --quiet --pull-never --build-arg BASE=base --tag bursar . >/dev/null
"${buildah[@]}" images --format '{{.Name}} {{.Size}}'

image=$("${buildah[@]}" inspect --type image bursar | jq .Docker.config)
mapfile -t entrypoint < <(jq -r '.Entrypoint[]' <<<"$image")
mapfile -t health_check < <(jq -r '.Healthcheck.Test[1:][]' <<<"$image")
container=$("${buildah[@]}" from --pull-never bursar)
rootfs=$("${buildah[@]}" mount "$container")
cp -a "$rootfs/data" "$scratch/volume" # As Docker fills a new volume.
run=("${buildah[@]}" run --volume "$scratch/volume:/data")

inside() {
  "${run[@]}" --env "BURSAR_SERVER=${BURSAR_SERVER:-}" --env "BURSAR_ADMIN_LISTEN=${admin:-}" \
    "$container" -- "$@"
}

# A chroot shares this machine's network, so the server is kept to loopback.
start_container() {
  start_server "${run[@]}" --env BURSAR_LISTEN=127.0.0.1:0 --env BURSAR_ADMIN_LISTEN=127.0.0.1:0 \
    "$container" -- "${entrypoint[@]}"
}

# Docker would signal the container's first process, which is the last of buildah's descendants.
stop_container() {
  local process=$server child
  while child=$(pgrep -P "$process"); do process=$child; done
  expect "the container's process" bursar-server "$(cat "/proc/$process/comm")"
  kill -TERM "$process"
  wait "$server" || fail "the server did not stop cleanly: $(cat "$scratch/log")"
  server=
}

books() {
  inside bursar status --json | jq -c '[.decisions, .reward, .resources[0].used]'
}

start_container
expect "the user" 10001 "$(inside id -u)"
expect "the health" ok "$(inside "${health_check[@]}")"
for _ in {1..200}; do
  decision=$(inside bursar decide value=8 --min-offer 10 --json)
  [[ $(jq .skip <<<"$decision") == true ]] || break
done
id=$(jq -r .decision_id <<<"$decision")
inside bursar report "$id" --event
before=$(books)
expect "the reward and spend" '[8,10]' "$(jq -c '.[1:]' <<<"$before")"
stop_container
! inside "${health_check[@]}" 2>/dev/null || fail "a stopped server passes for healthy"

start_container
expect "the books after a restart" "$before" "$(books)"
expect "the same report again a duplicate" true "$(inside bursar report "$id" --event --json | jq .duplicate)"
stop_container
expect "the number of files that it wrote outside the volume" 0 \
  "$(find "$rootfs" -xdev -user 10001 -not -path "$rootfs/data" | wc -l)"

refusal=$("${run[@]}" "$container" -- timeout 10 "${entrypoint[@]}" \
  --config /usr/share/bursar/deploy/examples/pricing.yaml 2>&1 || true)
[[ $refusal == *--allow-unauthenticated* ]] || fail "an instance of one's own starts with no token"
echo "ok: an instance of one's own needs tokens"
