bursar_library(decision_log
  SOURCES decision_log.cc joiner.cc json_line.cc log_files.cc
  PUBLIC bursar_instance)
