#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/status/status.h>
#include <google/protobuf/message.h>

#include <string>
#include <vector>

#include "server/config/config_error.h"

namespace bursar {

// Where in a file each key stands.
class KeyLines {
 public:
  void Record(const KeyPath& path, int line) { lines_[path.text()] = line; }

  // The line, counted from 1, of the key or else of its nearest ancestor in the file.
  int LineOf(KeyPath path) const;

 private:
  absl::flat_hash_map<std::string, int> lines_;
};

// Reads one YAML document into `message`, whose schema decides the type of each value. `lines`
// can place any error that is returned, and later ones about the same keys. `doubts` gets errors
// for the values that were read, but may have been meant otherwise.
absl::Status ReadYaml(const std::string& text, google::protobuf::Message& message, KeyLines& lines,
                      std::vector<absl::Status>& doubts);

}  // namespace bursar
