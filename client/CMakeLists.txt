bursar_library(client
  SOURCES client.cc
  PUBLIC bursar_base bursar_messages absl::function_ref
  PRIVATE bursar_stubs)

add_subdirectory(simulation)
add_subdirectory(replay)
add_subdirectory(load)
add_subdirectory(export)
add_subdirectory(cli)
