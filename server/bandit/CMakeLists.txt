bursar_library(bandit
  SOURCES hedge.cc lagrangian.cc learner.cc pacer.cc sampling.cc square_cb.cc
  PUBLIC bursar_oracle)
