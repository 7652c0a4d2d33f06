find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

bursar_library(test_support
  SOURCES support/harness.cc support/memory_file_system.cc support/testing.cc
  PUBLIC bursar_instance GTest::gmock)

# bursar_test(<folder> [<libraries>]) makes one program of the sources in a folder, and one CTest
# test of each of its cases, labelled with the folder's name.
function(bursar_test folder)
  cmake_path(GET folder FILENAME name)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  add_executable(${name}_test ${sources})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name}_test PRIVATE bursar_options bursar_test_support GTest::gmock_main ${ARGN})
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                       WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES LABELS ${name} TIMEOUT 600)
endfunction()

bursar_test(server/base)
bursar_test(server/config)
bursar_test(server/oracle Eigen3::Eigen)
bursar_test(server/bandit)
bursar_test(server/ledger rapidcheck)
bursar_test(server/store)
bursar_test(server/instance)
bursar_test(server/decision_log bursar_decision_log)
bursar_test(server/security bursar_security)
bursar_test(server/rpc bursar_rpc)
bursar_test(server/fleet bursar_allocator bursar_fleet)
bursar_test(server/admin bursar_admin)
bursar_test(client bursar_client bursar_simulation)
bursar_test(client/simulation bursar_simulation)
bursar_test(client/replay bursar_replay)
bursar_test(client/load bursar_load bursar_simulation)
bursar_test(client/export bursar_export)
bursar_test(client/cli bursar_cli nlohmann_json::nlohmann_json)
bursar_test(learning bursar_admin bursar_sweep)
bursar_test(allocation)
bursar_test(crash)
bursar_test(concurrency bursar_decision_log)
bursar_test(end_to_end bursar_cli bursar_client bursar_fleet bursar_health_stubs bursar_simulation
            nlohmann_json::nlohmann_json PkgConfig::httplib)
add_dependencies(end_to_end_test bursar bursar-server)
add_subdirectory(benchmarks)
add_subdirectory(deploy)
add_subdirectory(fuzz)
add_subdirectory(sweep)
