bursar_library(replay
  SOURCES cell_number.cc cell_time.cc hindsight.cc item_sheet.cc
          log_clock.cc log_input.cc log_survey.cc
          market_log.cc replay.cc replay_budget.cc table_layout.cc table_reader.cc
  PUBLIC bursar_simulation
  PRIVATE bursar_pages ${RE2} ZLIB::ZLIB)
