bursar_library(rpc
  SOURCES backlog.cc call_queue.cc grpc_log.cc health_service.cc rpc_server.cc
  PUBLIC bursar_instance
  PRIVATE bursar_health_stubs bursar_stubs)
