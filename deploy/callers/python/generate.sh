#!/bin/sh
# Makes the package bursar.v1 here, from the protos. On Debian it needs libprotobuf-dev and
# protobuf-compiler-grpc, and the examples need python3-grpcio and python3-protobuf.
set -eu
cd "$(dirname "$0")"
protoc -I ../../../proto --python_out=. --grpc_python_out=. \
  --plugin=protoc-gen-grpc_python="$(command -v grpc_python_plugin)" ../../../proto/bursar/v1/*.proto
