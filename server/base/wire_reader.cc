#include "server/base/wire_reader.h"

#include "common/is_utf8.h"
#include "server/base/text.h"

namespace bursar::wire {

bool Field::Get(std::vector<int32_t>& values) const {
  for (const char* at = bytes.begin(); at != bytes.end();) {
    uint64_t read = 0;
    if (!TakeVarint(at, bytes.end(), read)) return false;
    const auto zigzag = static_cast<uint32_t>(read);
    values.push_back(static_cast<int32_t>(zigzag % 2 == 0 ? zigzag / 2 : ~(zigzag / 2)));
  }
  return true;
}

bool Field::Get(absl::string_view& text) const {
  text = bytes;
  // Nearly all text is short and in ASCII, which this tells sooner than IsUtf8 gets going.
  uint64_t bits = 0;
  size_t at = 0;
  for (uint64_t word = 0; at + sizeof word <= bytes.size(); at += sizeof word) {
    std::memcpy(&word, bytes.data() + at, sizeof word);
    bits |= word;
  }
  for (const char* byte = bytes.begin() + at; byte != bytes.end(); ++byte)
    bits |= static_cast<uint8_t>(*byte);
  return (bits & 0x8080'8080'8080'8080U) == 0 || IsUtf8(bytes);
}

}  // namespace bursar::wire
