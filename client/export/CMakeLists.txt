bursar_library(export
  SOURCES csv_export.cc dsjson_export.cc log_reader.cc
  PUBLIC bursar_base absl::flat_hash_map absl::function_ref nlohmann_json::nlohmann_json)
