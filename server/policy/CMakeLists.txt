bursar_library(policy
  SOURCES policy.cc silent_losses.cc stop_meter.cc ticket.cc
  PUBLIC bursar_bandit bursar_ledger)
