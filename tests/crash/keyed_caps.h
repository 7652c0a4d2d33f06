#pragma once

#include <absl/strings/str_cat.h>

#include <array>
#include <functional>
#include <map>
#include <set>
#include <string>

#include "bursar/v1/bursar.pb.h"
#include "tests/support/testing.h"

namespace bursar {

// The items of a crash simulation, and its caps for each item, brand and subject. A large item's
// decisions are answered before they are on disk, and a small one's are not.
class KeyedCaps {
 public:
  static constexpr std::array kItems = {"large", "larger", "small"};
  using Below = std::function<int(int)>;

  KeyedCaps(bool by_subject, bool hourly)
      : by_subject_(by_subject), every_(hourly ? ", every: hour" : "") {}

  std::string Constraints() const {
    const auto cap = [&](const char* name, double bound, const char* keys) {
      return absl::StrCat("{name: ", name, ", resource: spend, at_most: ", bound, every_,
                          ", for_each: [", keys, "]}");
    };
    return absl::StrCat(cap("item", 0, "item"), ", ", cap("brand", kBrandCap, "brand"),
                        by_subject_ ? ", " + cap("person", kSubjectCap, "item, subject") : "");
  }

  // The brand of an item may change while its decisions are open.
  static v1::Item ItemOf(const std::string& name, const std::string& brand) {
    return Proto<v1::Item>(absl::StrCat("name: '", name,
                                        "' bounds {key: 'item' value: ", BoundOf(name),
                                        "} labels {key: 'brand' value: '", brand, "'}"));
  }

  void Fill(v1::DecideRequest& request, const Below& below) const {
    request.add_items()->set_name(kItems[below(kItems.size())]);
    if (by_subject_) request.set_subject(absl::StrCat(below(20)));
  }

  static std::set<std::string> KeysOf(const v1::DecideRequest& request, const std::string& brand) {
    const std::string& item = request.items(0).name();
    std::set<std::string> keys = {item, "brand " + brand};
    if (!request.subject().empty()) keys.insert(absl::StrCat("person ", item, request.subject()));
    return keys;
  }

  static double BoundOf(const std::string& key) {
    if (key.starts_with("brand")) return kBrandCap;
    if (key.starts_with("person")) return kSubjectCap;
    return key == "small" ? 30 : (key == "large" ? 900 : 3000);
  }

 private:
  static constexpr double kBrandCap = 2000;
  static constexpr double kSubjectCap = 12;

  bool by_subject_;
  std::string every_;
};

}  // namespace bursar
