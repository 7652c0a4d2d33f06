# It is installed, so it uses nothing of server/.
bursar_library(client
  SOURCES client.cc decider.cc report_queue.cc reporter.cc
  PUBLIC bursar_messages absl::function_ref absl::statusor absl::time Threads::Threads
  PRIVATE bursar_stubs absl::strings utf8cpp)
