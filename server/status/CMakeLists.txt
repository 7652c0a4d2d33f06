bursar_library(status
  SOURCES constraint_status.cc forecast.cc instance_status.cc item_status.cc key_status.cc
          verdict.cc
  PUBLIC bursar_instance)
