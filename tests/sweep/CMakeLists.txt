bursar_library(sweep
  SOURCES benchmark.cc draw_world.cc markets.cc play.cc world.cc
  PUBLIC bursar_simulation)

add_executable(learner_sweep sweep_main.cc)
target_link_libraries(learner_sweep PRIVATE bursar_options bursar_allocator bursar_sweep)
set_target_properties(learner_sweep PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
