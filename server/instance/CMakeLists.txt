bursar_library(instance
  SOURCES accounting.cc decision_record.cc explanation.cc history.cc instance.cc instance_loader.cc
          instance_state.cc item_changes.cc item_menu.cc key_screen.cc key_standing.cc
          pass_counts.cc screen.cc situation.cc snapshot.cc
  PUBLIC bursar_policy bursar_request bursar_store bursar_traffic)
