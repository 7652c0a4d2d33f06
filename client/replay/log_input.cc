#include "client/replay/log_input.h"

#include <unistd.h>
#include <zlib.h>

#include <cstdlib>
#include <filesystem>
#include <memory>
#include <vector>

#include "server/base/input_file.h"

namespace bursar {
namespace {

constexpr unsigned kPieceBytes = 1U << 16U;

// It passes on what is not compressed as it is.
using Unpacker = std::unique_ptr<gzFile_s, decltype(&gzclose)>;

absl::StatusOr<std::ifstream> CopyOf(const Unpacker& source, const std::string& name) {
  std::error_code ignored;
  std::string path = std::filesystem::temp_directory_path(ignored) / "bursar-log-XXXXXX";
  const absl::Status no_room = absl::UnavailableError(absl::StrCat(
      "cannot copy ", name, " to a temporary file; set TMPDIR to a directory that has room"));
  const int descriptor = mkstemp(path.data());
  if (descriptor < 0) return no_room;
  std::ofstream writer(path, std::ios::binary);
  std::ifstream reader(path, std::ios::binary);
  close(descriptor);
  std::filesystem::remove(path, ignored);

  std::vector<char> piece(kPieceBytes);
  for (int size = 0; writer && (size = gzread(source.get(), piece.data(), kPieceBytes)) > 0;)
    writer.write(piece.data(), size);
  if (!writer.flush()) return no_room;
  int error = Z_OK;
  gzerror(source.get(), &error);
  if (error == Z_OK) return reader;
  return Invalid(name, error == Z_ERRNO ? ": it cannot be read" : ": it is damaged or cut short");
}

}  // namespace

absl::StatusOr<std::ifstream> OpenLog(const std::string& path) {
  const bool is_file = path != "-";
  const Unpacker source(is_file ? gzopen(path.c_str(), "rb") : gzdopen(dup(STDIN_FILENO), "rb"),
                        gzclose);
  std::error_code ignored;
  if (source == nullptr ||
      (is_file && std::filesystem::is_regular_file(path, ignored) && gzdirect(source.get()) == 1)) {
    return OpenInput(path);
  }
  return CopyOf(source, is_file ? path : "standard input");
}

}  // namespace bursar
