bursar_library(fleet_share
  SOURCES claims.cc fleet_share.cc peer_totals.cc tally.cc
  PUBLIC bursar_instance)
