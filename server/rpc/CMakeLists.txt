bursar_library(rpc
  SOURCES grpc_log.cc rpc_server.cc
  PUBLIC bursar_instance
  PRIVATE bursar_stubs ${GRPC_REFLECTION})
