bursar_library(base
  SOURCES address.cc dates.cc entropy.cc figures.cc hash.cc line_reader.cc log.cc text.cc version.cc
          wire_reader.cc
  PUBLIC absl::flat_hash_map absl::status absl::statusor absl::strings absl::str_format
         absl::time absl::span bursar_protozero utf8cpp
  PRIVATE nlohmann_json::nlohmann_json OpenSSL::Crypto PkgConfig::xxhash bursar_protobuf
          spdlog::spdlog)
set_source_files_properties(version.cc PROPERTIES
  COMPILE_DEFINITIONS BURSAR_VERSION="${PROJECT_VERSION}")
