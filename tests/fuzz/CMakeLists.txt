# Without BURSAR_FUZZ the targets are still compiled, so that they cannot rot.
foreach(target checkpoint decision_log formula instance_file journal request table)
  if(BURSAR_FUZZ)
    add_executable(${target}_fuzzer ${target}_fuzzer.cc)
    target_link_options(${target}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${target}_fuzzer OBJECT ${target}_fuzzer.cc)
  endif()
  target_link_libraries(${target}_fuzzer PRIVATE bursar_options bursar_export bursar_replay bursar_fuzz_support)
endforeach()

bursar_library(fuzz_support
  SOURCES stored_data.cc ../support/memory_file_system.cc
  PUBLIC bursar_durable)
