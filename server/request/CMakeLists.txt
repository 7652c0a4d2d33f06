bursar_library(request
  SOURCES outcome_reader.cc recent_answers.cc request_reader.cc request_views.cc unlisted_values.cc
  PUBLIC bursar_config)
