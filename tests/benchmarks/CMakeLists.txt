find_package(benchmark REQUIRED)

foreach(program instance_benchmark keys_benchmark)
  add_executable(${program} ${program}.cc)
  target_link_libraries(${program} PRIVATE bursar_options bursar_allocator bursar_load
                                           benchmark::benchmark_main)
endforeach()

add_executable(empty_server empty_server.cc)
target_link_libraries(empty_server PRIVATE bursar_options bursar_durable absl::synchronization
                                           PkgConfig::grpc)

set_target_properties(instance_benchmark keys_benchmark empty_server PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
