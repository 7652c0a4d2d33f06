#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr const char* kDevices = R"(arms: [{name: a}]
features: [{name: device, values: [phone, desktop, tv]}, {name: site, buckets: 8}]
)";

std::string From(const std::string& device) {
  return absl::StrCat("context { categorical { key: 'site' value: 'any' } categorical { key: ",
                      "'device' value: '", device, "' } } ");
}

TEST(UnlistedValues, AreCountedWithTheCommonestFirstAndNearMissesNamed) {
  Harness harness(kDevices);
  harness.Buy(From("phone"));
  harness.Buy();
  EXPECT_THAT(harness.Status().unlisted_values(), testing::IsEmpty());
  for (int i = 0; i < 300; ++i) harness.Buy(From(i % 3 == 0 ? "Phone" : absl::StrCat("bot-", i)));
  Must(harness.Update(Replaced(kDevices, "tv]", "tv, watch]")));
  const v1::GetStatusResponse status = harness.Status();
  ASSERT_EQ(status.unlisted_values().size(), 1);
  const v1::UnlistedValues& device = status.unlisted_values(0);
  EXPECT_EQ(device.feature(), "device");
  EXPECT_EQ(device.requests(), 300);
  ASSERT_EQ(device.examples().size(), 8);
  EXPECT_EQ(device.examples(0).ShortDebugString(), R"(value: "Phone" near_miss: "phone")");
  EXPECT_EQ(device.examples(1).near_miss(), "");
}

TEST(UnlistedValues, ShowInAnExplanationAndADryRunCountsNone) {
  Harness harness(kDevices);
  for (const auto& [value, near_miss] :
       {std::pair("dektop", "desktop"), {" tv ", "tv"}, {"TV", "tv"}, {"pc", ""}, {"tw", ""}}) {
    const v1::DecideResponse decision = Must(harness.Decide(From(value) + "dry_run: true"));
    ASSERT_EQ(decision.explanation().unlisted_values().size(), 1);
    EXPECT_EQ(decision.explanation().unlisted_values(0).examples(0).near_miss(), near_miss);
  }
  EXPECT_THAT(harness.Status().unlisted_values(), testing::IsEmpty());
}

}  // namespace
}  // namespace bursar
