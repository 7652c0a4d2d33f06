#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>
#include <absl/status/statusor.h>

#include <cstdint>
#include <nlohmann/json.hpp>
#include <set>
#include <string>
#include <vector>

namespace bursar {

// Reads the files of one instance's decision log, which its server may still be writing. It keeps
// only the addenda in memory. Not thread-safe.
class LogReader {
 public:
  // The keys that some decision has, in each of its maps.
  struct Names {
    std::set<std::string> numeric;
    std::set<std::string> categorical;
    std::set<std::string> resources;
    std::set<std::string> constraints;
    std::set<std::string> optional;  // Of "item" and "subject".
  };

  // Checks all of the files, oldest first. An error names the file and line.
  static absl::StatusOr<LogReader> Open(const std::vector<std::string>& paths);

  const Names& names() const { return names_; }
  // What was passed over.
  const std::vector<std::string>& notes() const { return notes_; }

  // Passes each decision that Open saw, with its addenda added in, and with every key of
  // v1::LoggedDecision present.
  absl::Status ForEach(absl::FunctionRef<void(const nlohmann::json&)> visit);

 private:
  struct File {
    std::string path;
    uint64_t lines;  // That are whole.
  };

  absl::Status Survey(const std::string& path);
  void Note(const nlohmann::json& line);

  std::vector<File> files_;
  Names names_;
  absl::flat_hash_map<std::string, nlohmann::json> addenda_;  // Summed, by sequence number.
  std::vector<std::string> notes_;
};

}  // namespace bursar
