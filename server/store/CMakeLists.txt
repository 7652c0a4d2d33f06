bursar_library(store
  SOURCES data_directory.cc frame.cc posix_file_system.cc recovery.cc
  PUBLIC bursar_base bursar_messages absl::function_ref)
