bursar_library(simulation
  SOURCES baselines.cc campaign.cc comparison.cc item_play.cc item_scenarios.cc item_world.cc
          item_yardsticks.cc local_endpoint.cc multiplier_rules.cc optimum.cc player.cc scenario.cc
          scenarios.cc simulation.cc
  PUBLIC bursar_durable
  PRIVATE Eigen3::Eigen)
