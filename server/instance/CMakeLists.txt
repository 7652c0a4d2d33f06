bursar_library(instance
  SOURCES commit_queue.cc config_update.cc data_tools.cc decision_record.cc durable_instance.cc
          explanation.cc fleet_share.cc forecast.cc history.cc housekeeper.cc instance.cc
          instance_decide.cc instance_loader.cc instance_replica.cc instance_report.cc
          instance_status.cc load_config.cc outcome_reader.cc recent_answers.cc request_reader.cc
          request_views.cc silent_losses.cc snapshot.cc start.cc stop_meter.cc ticket.cc
          unlisted_values.cc wire_request.cc wire_results.cc
  PUBLIC bursar_bandit bursar_ledger bursar_store Threads::Threads)
