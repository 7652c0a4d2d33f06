# Debian's etcd, which is the one that the tests run against.
ARG BASE=debian:12-slim

FROM ${BASE}
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends etcd-client etcd-server \
 && rm -rf /var/lib/apt/lists/* \
 && install -d -o 10001 -g 10001 -m 0700 /data

# Each replica writes once a second, and without compaction etcd keeps all of it until it is full.
ENV ETCD_AUTO_COMPACTION_MODE=periodic ETCD_AUTO_COMPACTION_RETENTION=5m \
    ETCD_DATA_DIR=/data/etcd \
    ETCD_LISTEN_CLIENT_URLS=http://0.0.0.0:2379 ETCD_LISTEN_PEER_URLS=http://0.0.0.0:2380
USER 10001:10001
VOLUME /data
EXPOSE 2379 2380
ENTRYPOINT ["etcd"]
