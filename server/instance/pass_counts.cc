#include "server/instance/pass_counts.h"

#include "server/base/text.h"
#include "server/config/limits.h"
#include "server/config/yaml_writer.h"

namespace bursar {

void PassCounts::Add(std::span<const PassedOver> items) {
  for (const PassedOver& item : items) {
    ++counts_[item.reason];
    if (item.reason != v1::Explanation::Exclusion::REASON_UNKNOWN_ITEM) continue;
    const absl::string_view name = Shortened(item.item, kMaxNameBytes);
    last_unknown_.assign(name.data(), name.size());
  }
}

void PassCounts::Describe(v1::ItemCounts& counts) const {
  const auto& reasons = *v1::Explanation::Exclusion::Reason_descriptor();
  for (int i = 0; i < reasons.value_count(); ++i) {
    if (const uint64_t count = counts_[reasons.value(i)->number()]; count > 0)
      (*counts.mutable_passed_over())[YamlWord(*reasons.value(i))] = count;
  }
  counts.set_last_unknown(last_unknown_);
}

}  // namespace bursar
