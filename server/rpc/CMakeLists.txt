bursar_library(rpc
  SOURCES backlog.cc call_queue.cc grpc_log.cc health_service.cc rpc_server.cc tls_credentials.cc
          unix_socket.cc unsent_answers.cc
  PUBLIC bursar_durable bursar_security
  PRIVATE bursar_health_stubs bursar_stubs)
