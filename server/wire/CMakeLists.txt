bursar_library(wire
  SOURCES wire_entries.cc wire_request.cc wire_results.cc
  PUBLIC bursar_ledger bursar_request)
