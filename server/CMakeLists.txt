add_subdirectory(base)
add_subdirectory(config)
add_subdirectory(oracle)
add_subdirectory(bandit)
add_subdirectory(ledger)
add_subdirectory(store)
add_subdirectory(instance)
add_subdirectory(decision_log)
add_subdirectory(rpc)
add_subdirectory(admin)

add_executable(bursar-server main.cc serve.cc)
target_link_libraries(bursar-server PRIVATE bursar_options bursar_allocator bursar_admin bursar_rpc
                                            absl::synchronization CLI11::CLI11)
