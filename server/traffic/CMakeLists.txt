bursar_library(traffic
  SOURCES past_traffic.cc rate_meter.cc round_clock.cc traffic_shape.cc
  PUBLIC bursar_ledger)
