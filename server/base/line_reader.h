#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <istream>
#include <string>

namespace bursar {

// Reads the lines of a text in UTF-8 or UTF-16, with or without a byte-order mark, and with the
// line ends of Unix, Windows or old Macs. It gives them as UTF-8.
class LineReader {
 public:
  // Starts from the beginning of `input`, which must be seekable and outlive the reader.
  static absl::StatusOr<LineReader> Open(std::istream& input);

  // Returns false at the end.
  absl::StatusOr<bool> Next(std::string& line);

  // Of the line last read, counted from 1.
  uint64_t line_number() const { return line_number_; }

 private:
  enum class Encoding : uint8_t { kUtf8, kUtf16Little, kUtf16Big };

  LineReader(std::streambuf& bytes, Encoding encoding) : bytes_(&bytes), encoding_(encoding) {}

  // A byte or a UTF-16 unit; negative at the end.
  int NextUnit();
  absl::Status AppendUtf16(int unit, std::string& line);

  std::streambuf* bytes_;
  Encoding encoding_;
  uint64_t line_number_ = 0;
  bool after_return_ = false;
};

}  // namespace bursar
