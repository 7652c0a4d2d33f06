bursar_library(status
  SOURCES forecast.cc instance_status.cc verdict.cc
  PUBLIC bursar_instance)
