bursar_library(admin
  SOURCES admin_server.cc chart.cc
  PUBLIC bursar_base
  PRIVATE PkgConfig::httplib Threads::Threads)
