bursar_library(instance
  SOURCES accounting.cc decision_record.cc explanation.cc history.cc instance.cc instance_loader.cc
          instance_state.cc screen.cc situation.cc snapshot.cc
  PUBLIC bursar_policy bursar_request bursar_store bursar_traffic)
