# The `bursar` command draws pages too, and needs no HTTP server.
bursar_library(pages
  SOURCES chart.cc replica_table.cc status_page.cc verdict.cc
  PUBLIC bursar_base bursar_messages)

bursar_library(admin
  SOURCES admin_server.cc metrics.cc probe.cc
  PUBLIC bursar_decision_log bursar_pages bursar_security
  PRIVATE OpenSSL::SSL PkgConfig::httplib PkgConfig::prometheus Threads::Threads)
