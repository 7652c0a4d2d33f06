bursar_library(policy
  SOURCES silent_losses.cc stop_meter.cc ticket.cc
  PUBLIC bursar_bandit bursar_ledger)
