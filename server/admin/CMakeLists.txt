bursar_library(admin
  SOURCES admin_server.cc metrics.cc probe.cc
  PUBLIC bursar_decision_log bursar_durable bursar_pages bursar_security
  PRIVATE OpenSSL::SSL PkgConfig::httplib PkgConfig::prometheus Threads::Threads)
