bursar_library(load
  SOURCES caller.cc grpc_line.cc latency_histogram.cc load_run.cc request_pool.cc counts.cc
  PUBLIC bursar_client bursar_durable
  PRIVATE bursar_stubs)
