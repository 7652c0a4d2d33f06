bursar_library(config
  SOURCES compile.cc compile_arms.cc compile_constraints.cc compile_for_each.cc compile_horizon.cc
          compile_learner.cc compile_outcomes.cc config_changes.cc config_error.cc formula.cc
          instance_file.cc item.cc known_fields.cc level_range.cc name_index.cc problem.cc
          renumbering.cc yaml_message.cc yaml_writer.cc
  PUBLIC bursar_base bursar_messages absl::flat_hash_map absl::inlined_vector
  PRIVATE absl::flat_hash_set yaml-cpp)
