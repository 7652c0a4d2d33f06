bursar_library(traffic
  SOURCES past_traffic.cc rate_meter.cc schedule.cc traffic_shape.cc
  PUBLIC bursar_ledger)
