# Any image of Debian 12 will do.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /source
COPY . .
RUN deploy/build.sh --deb && mv build/bursar_*.deb /bursar.deb

FROM ${BASE}
# The package brings the libraries that the programs need. What is only for building callers stays out.
COPY --from=build /bursar.deb /tmp/bursar.deb
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends /tmp/bursar.deb \
 && rm -rf /tmp/bursar.deb /var/lib/apt/lists/* /usr/include/bursar /usr/lib/bursar /usr/lib/cmake \
 && groupadd --gid 10001 bursar \
 && useradd --uid 10001 --gid 10001 --no-create-home --no-log-init --shell /usr/sbin/nologin bursar \
 && install -d -o 10001 -g 10001 -m 0700 /data
COPY deploy/docker/entrypoint.sh /usr/local/bin/entrypoint.sh

ENV BURSAR_DATA_DIR=/data BURSAR_LISTEN=0.0.0.0:7460 BURSAR_ADMIN_LISTEN=0.0.0.0:7461
USER 10001:10001
VOLUME /data
EXPOSE 7460 7461
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["bursar-server", "--check-health"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["/usr/local/bin/entrypoint.sh"]
