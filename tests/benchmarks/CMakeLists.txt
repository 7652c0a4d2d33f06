find_package(benchmark REQUIRED)

add_executable(instance_benchmark instance_benchmark.cc)
target_link_libraries(instance_benchmark PRIVATE bursar_options bursar_allocator bursar_load
                                                 benchmark::benchmark_main)

add_executable(empty_server empty_server.cc)
target_link_libraries(empty_server PRIVATE bursar_options bursar_durable absl::synchronization
                                           PkgConfig::grpc)

set_target_properties(instance_benchmark empty_server PROPERTIES
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
