bursar_library(instance
  SOURCES decision_record.cc explanation.cc history.cc instance.cc instance_decide.cc
          instance_loader.cc instance_replica.cc instance_report.cc snapshot.cc
  PUBLIC bursar_fleet_share bursar_policy bursar_request bursar_status bursar_store bursar_traffic)
