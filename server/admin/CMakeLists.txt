# The `bursar` command draws pages too, and needs no HTTP server.
bursar_library(pages
  SOURCES chart.cc status_page.cc verdict.cc
  PUBLIC bursar_base bursar_messages)

bursar_library(admin
  SOURCES admin_server.cc metrics.cc
  PUBLIC bursar_decision_log bursar_pages
  PRIVATE PkgConfig::httplib PkgConfig::prometheus Threads::Threads)
