bursar_library(replay
  SOURCES cell_number.cc hindsight.cc log_survey.cc market_log.cc replay.cc
          table_layout.cc table_reader.cc
  PUBLIC bursar_simulation
  PRIVATE ${RE2})
