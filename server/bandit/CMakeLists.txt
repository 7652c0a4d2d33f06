bursar_library(bandit
  SOURCES adaptive_pacer.cc exp3.cc hedge.cc lagrangian.cc learner.cc pacer.cc paper_pacer.cc
          parts.cc sampling.cc square_cb.cc switch_watch.cc
  PUBLIC bursar_oracle
  PRIVATE bursar_vector_options)
