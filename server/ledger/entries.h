// The two changes to the books that every decision makes, as views. They mirror the messages of the
// same names in books.proto, which says what the fields mean.
#pragma once

#include <absl/strings/string_view.h>

#include <cstdint>
#include <span>

#include "server/ledger/keys.h"

namespace bursar {
namespace storage::v1 {
class Booked;
class Decided;
class Entry;
}  // namespace storage::v1

struct Decided {
  uint64_t sequence = 0;
  size_t arm = 0;
  bool uncounted = false;
  std::span<const double> max = {};
  std::span<const double> expected = {};
  absl::string_view ticket = {};
  Keys keys = {};
};

struct Booked {
  uint64_t sequence = 0;
  size_t arm = 0;
  int64_t decided_unix_ms = 0;
  uint64_t report_hash = 0;
  std::span<const double> amounts = {};
  bool event = false;
  bool partial = false;
  bool cancel = false;
  Keys keys = {};
};

// `stored` must outlive the view.
Decided ViewOf(const storage::v1::Decided& stored);
Booked ViewOf(const storage::v1::Booked& stored);

}  // namespace bursar
