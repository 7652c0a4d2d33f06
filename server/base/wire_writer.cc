#include "server/base/wire_writer.h"

#include <algorithm>
#include <array>

namespace bursar::wire {

void Writer::Sint32s(int field, std::span<const int32_t> values) {
  if (values.empty()) return;
  Nested(field, [&] {
    char* out = Tail(kLongestVarint * values.size());
    for (const int32_t value : values) {
      const uint32_t doubled = static_cast<uint32_t>(value) << 1U;
      out = PutVarint(value < 0 ? ~doubled : doubled, out);
    }
    EndAt(out);
  });
}

void Writer::Grow(size_t room) {
  constexpr size_t kSmallest = 256;
  const size_t capacity = std::max({kSmallest, 2 * capacity_, size_ + room});
  auto larger = std::make_unique_for_overwrite<char[]>(capacity);
  std::copy_n(buffer_.get(), size_, larger.get());
  buffer_ = std::move(larger);
  capacity_ = capacity;
}

void Writer::PutLongLength(size_t start) {
  const size_t length = size_ - start;
  std::array<char, kLongestVarint> digits{};
  const size_t width = PutVarint(length, digits.data()) - digits.data();
  char* const first = Tail(width) - length - 1;
  std::memmove(first + width, first + 1, length);
  EndAt(PutVarint(length, first) + length);
}

}  // namespace bursar::wire
