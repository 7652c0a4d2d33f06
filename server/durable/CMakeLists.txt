bursar_library(durable
  SOURCES commit_queue.cc config_update.cc data_tools.cc durable_instance.cc housekeeper.cc
          load_config.cc start.cc
  PUBLIC bursar_status bursar_wire Threads::Threads)
