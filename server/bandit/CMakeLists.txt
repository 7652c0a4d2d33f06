bursar_library(bandit
  SOURCES adaptive_pacer.cc exp3.cc gauge.cc hedge.cc hold_price.cc key_pace.cc key_pacer.cc
          lagrangian.cc learner.cc outlier_guard.cc pacer.cc paper_pacer.cc parts.cc payoffs.cc
          report_filter.cc sampling.cc square_cb.cc switch_watch.cc
  PUBLIC bursar_oracle
  PRIVATE bursar_vector_options)
