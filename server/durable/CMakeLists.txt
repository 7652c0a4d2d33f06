bursar_library(durable
  SOURCES checkpointer.cc commit_queue.cc config_update.cc data_tools.cc durable_instance.cc
          housekeeper.cc instance_calls.cc journal_writer.cc load_config.cc locked_instance.cc
          start.cc
  PUBLIC bursar_status bursar_wire Threads::Threads)
