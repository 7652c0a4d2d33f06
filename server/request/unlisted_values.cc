#include "server/request/unlisted_values.h"

#include <algorithm>
#include <functional>

#include "server/base/text.h"

namespace bursar {
namespace {

constexpr size_t kExamplesKept = 8;
constexpr size_t kExampleBytes = 64;
// Decisions wait while the near misses are sought.
constexpr size_t kValuesCompared = 2000;

}  // namespace

// This is Space-Saving (Metwally, Agrawal and El Abbadi, 2005): a new value takes the place and the
// weight of the lightest, so none that makes up more than an eighth is ever missing.
void UnlistedValueCounts::Add(std::span<const Named<absl::string_view>> values) {
  for (const auto& [name, whole_value] : values) {
    Feature& feature = features_[name];
    ++feature.requests;
    const absl::string_view value = Shortened(whole_value, kExampleBytes);
    std::vector<Example>& examples = feature.examples;
    auto example = std::ranges::find(examples, value, &Example::value);
    if (example == examples.end()) {
      example = examples.size() < kExamplesKept
                    ? examples.emplace(examples.end())
                    : std::ranges::min_element(examples, {}, &Example::weight);
      example->value.assign(value.data(), value.size());
    }
    ++example->weight;
  }
}

void UnlistedValueCounts::Describe(
    const Problem& problem,
    google::protobuf::RepeatedPtrField<v1::UnlistedValues>& features) const {
  for (size_t i = 0; i < problem.categoricals.size(); ++i) {
    const auto found = features_.find(problem.categorical_names[i]);
    if (found == features_.end()) continue;
    v1::UnlistedValues& feature = *features.Add();
    feature.set_feature(found->first);
    feature.set_requests(found->second.requests);
    const NameIndex& listed = problem.categoricals[i].values;
    const auto compared = std::span(listed.names()).first(std::min(listed.size(), kValuesCompared));
    std::vector<Example> examples = found->second.examples;
    std::ranges::sort(examples, std::greater(), &Example::weight);
    for (const Example& example : examples) {
      if (listed.Find(example.value)) continue;  // An update has added it.
      v1::UnlistedValues::Example& described = *feature.add_examples();
      described.set_value(example.value);
      described.set_near_miss(NearMiss(example.value, compared));
    }
  }
}

}  // namespace bursar
