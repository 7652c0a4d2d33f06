#include "server/base/wire_reader.h"

#include <cstring>

#include "common/is_utf8.h"

namespace bursar::wire {

bool Field::Get(std::vector<int32_t>& values) const {
  absl::string_view bytes;
  if (!GetBytes(bytes)) return false;
  for (const char* at = bytes.begin(); at != bytes.end();) {
    const auto zigzag = static_cast<uint32_t>(protozero::decode_varint(&at, bytes.end()));
    values.push_back(protozero::decode_zigzag32(zigzag));
  }
  return true;
}

bool Field::Get(absl::string_view& text) const {
  if (!GetBytes(text)) return false;
  // Nearly all text is short and in ASCII, which this tells sooner than IsUtf8 gets going.
  uint64_t bits = 0;
  size_t at = 0;
  for (uint64_t word = 0; at + sizeof word <= text.size(); at += sizeof word) {
    std::memcpy(&word, text.data() + at, sizeof word);
    bits |= word;
  }
  for (; at < text.size(); ++at) bits |= static_cast<uint8_t>(text[at]);
  return (bits & 0x8080'8080'8080'8080U) == 0 || IsUtf8(text);
}

}  // namespace bursar::wire
