bursar_library(pages
  SOURCES chart.cc key_tables.cc replica_table.cc status_page.cc
  PUBLIC bursar_status)
