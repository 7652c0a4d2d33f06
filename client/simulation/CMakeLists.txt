bursar_library(simulation
  SOURCES local_endpoint.cc optimum.cc player.cc scenarios.cc simulation.cc
  PUBLIC bursar_instance)
