bursar_library(sweep
  SOURCES benchmark.cc draw_world.cc item_worlds.cc markets.cc play.cc world.cc
  PUBLIC bursar_simulation)

add_executable(learner_sweep sweep_main.cc)
add_executable(item_sweep item_sweep_main.cc)
foreach(program learner_sweep item_sweep)
  target_link_libraries(${program} PRIVATE bursar_options bursar_allocator bursar_sweep)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
endforeach()
