# `bursar init` prints the example files, so they are compiled in.
foreach(kind bidding pricing creatives ad-server catalogue)
  set(example ${PROJECT_SOURCE_DIR}/deploy/examples/${kind}.yaml)
  file(READ ${example} ${kind}_example)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example})
endforeach()
configure_file(examples.cc.in examples.cc @ONLY)

bursar_library(cli
  SOURCES call_commands.cc campaign_command.cc command_line.cc command_table.cc config_commands.cc
          data_commands.cc declare_call_commands.cc declare_file_commands.cc
          declare_item_commands.cc declare_play_commands.cc explanation_view.cc export_command.cc
          file_commands.cc item_commands.cc item_simulation_command.cc json.cc load_command.cc
          load_view.cc play_commands.cc progress_bar.cc release_command.cc run_charts.cc
          server_flags.cc status_view.cc table.cc
          ${CMAKE_CURRENT_BINARY_DIR}/examples.cc
  PUBLIC bursar_durable
  PRIVATE bursar_decision_log bursar_export bursar_fleet_share bursar_load bursar_pages bursar_replay
          bursar_security CLI11::CLI11)

add_executable(bursar main.cc)
target_link_libraries(bursar PRIVATE bursar_options bursar_allocator bursar_cli absl::synchronization)
