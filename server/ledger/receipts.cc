#include "server/ledger/receipts.h"

#include <algorithm>
#include <limits>

#include "bursar/storage/v1/books.pb.h"
#include "common/status.h"
#include "server/base/state.h"

namespace bursar {
namespace {

constexpr size_t kWords = ReceiptPage::kDecisions / 64;
constexpr size_t kMaxCommonIds = 8;
// A hash in a set that is between half full and full.
constexpr size_t kBytesPerOtherId = 16;

bool Test(const std::vector<uint64_t>& bits, uint64_t sequence) {
  return !bits.empty() && ((bits[sequence / 64 % kWords] >> (sequence % 64)) & 1U) != 0;
}

void Set(std::vector<uint64_t>& bits, uint64_t sequence) {
  bits.resize(kWords);
  bits[sequence / 64 % kWords] |= uint64_t{1} << (sequence % 64);
}

absl::Status RestoreBits(const google::protobuf::RepeatedField<uint64_t>& stored,
                         std::vector<uint64_t>& bits) {
  bits.assign(stored.begin(), stored.end());
  return bits.empty() ? absl::OkStatus() : CheckStoredSize("page of receipts", bits.size(), kWords);
}

}  // namespace

bool ReceiptPage::Has(uint64_t sequence, uint64_t report_hash) const {
  const auto common = std::ranges::find(common_, report_hash, &CommonId::report_hash);
  return common != common_.end() ? Test(common->bits, sequence)
                                 : others_.contains(report_hash + sequence);
}

bool ReceiptPage::HasEvent(uint64_t sequence) const { return Test(events_, sequence); }

void ReceiptPage::Add(uint64_t sequence, int64_t decided_unix_ms, uint64_t report_hash,
                      bool event) {
  newest_unix_ms_ = std::max(newest_unix_ms_, decided_unix_ms);
  if (event) Set(events_, sequence);
  const auto common = std::ranges::find(common_, report_hash, &CommonId::report_hash);
  if (common != common_.end()) {
    Set(common->bits, sequence);
  } else if (common_.size() < kMaxCommonIds) {
    common_.push_back({report_hash, {}});
    Set(common_.back().bits, sequence);
  } else {
    others_.insert(report_hash + sequence);
  }
}

size_t ReceiptPage::bytes() const {
  const size_t words = events_.size() + (common_.size() * kWords);
  return sizeof(*this) + (words * sizeof(uint64_t)) + (others_.size() * kBytesPerOtherId);
}

void ReceiptPage::Save(storage::v1::ReceiptPage& stored) const {
  stored.set_newest_unix_ms(newest_unix_ms_);
  SaveList(events_, stored.mutable_events());
  for (const CommonId& id : common_) {
    storage::v1::ReceiptPage::CommonId& common = *stored.add_common();
    common.set_report_hash(id.report_hash);
    SaveList(id.bits, common.mutable_bits());
  }
  SaveList(others_, stored.mutable_others());
}

absl::Status ReceiptPage::Restore(const storage::v1::ReceiptPage& stored) {
  newest_unix_ms_ = stored.newest_unix_ms();
  others_.reserve(stored.others().size());
  others_.insert(stored.others().begin(), stored.others().end());
  for (const storage::v1::ReceiptPage::CommonId& common : stored.common()) {
    common_.push_back({common.report_hash(), {}});
    BURSAR_RETURN_IF_ERROR(RestoreBits(common.bits(), common_.back().bits));
  }
  return RestoreBits(stored.events(), events_);
}

bool Receipts::Has(uint64_t sequence, uint64_t report_hash) const {
  const ReceiptPage* page = pages_.Find(sequence / ReceiptPage::kDecisions);
  return page != nullptr && page->Has(sequence, report_hash);
}

bool Receipts::HasEvent(uint64_t sequence) const {
  const ReceiptPage* page = pages_.Find(sequence / ReceiptPage::kDecisions);
  return page != nullptr && page->HasEvent(sequence);
}

void Receipts::Add(uint64_t sequence, int64_t decided_unix_ms, uint64_t report_hash, bool event) {
  if (sequence < forgotten_.below_sequence) return;
  const uint64_t index = sequence / ReceiptPage::kDecisions;
  if (const ReceiptPage* before = pages_.Find(index)) bytes_ -= before->bytes();
  ReceiptPage& page = pages_.Mutable(index);
  page.Add(sequence, decided_unix_ms, report_hash, event);
  bytes_ += page.bytes();
}

void Receipts::Forget(int64_t unix_ms, size_t max_bytes) {
  for (auto at = pages_.From(0); at.page != nullptr; at = pages_.From(0)) {
    if (at.page->newest_unix_ms() < unix_ms) {
      // By time, since in slow traffic the page's later decisions may still be waiting for reports.
      forgotten_.until_unix_ms = std::max(forgotten_.until_unix_ms, at.page->newest_unix_ms());
    } else if (bytes_ > max_bytes) {
      forgotten_.below_sequence =
          std::max(forgotten_.below_sequence, (at.index + 1) * ReceiptPage::kDecisions);
    } else {
      return;
    }
    bytes_ -= at.page->bytes();
    pages_.Erase(at.index);
  }
}

absl::Status Receipts::Restore(const storage::v1::ReceiptPage& stored) {
  if (pages_.Find(stored.index()) != nullptr ||
      stored.index() > std::numeric_limits<uint64_t>::max() / ReceiptPage::kDecisions) {
    return absl::DataLossError("a stored page of receipts is out of place");
  }
  ReceiptPage& page = pages_.Mutable(stored.index());
  absl::Status status = page.Restore(stored);
  bytes_ += page.bytes();
  return status;
}

}  // namespace bursar
