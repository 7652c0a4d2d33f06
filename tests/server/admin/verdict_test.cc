#include "server/admin/verdict.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(Verdict, SaysHowAConstraintStands) {
  const std::string cap = "kind: KIND_CAP hard: true target: 100 ";
  const std::string floor = "kind: KIND_FLOOR target: 100 ";
  const std::vector<std::tuple<std::string, std::string, Verdict::Tone>> cases = {
      {cap + "progress: 50 planned: 50 forecast: 99", "On pace", Verdict::Tone::kGood},
      {cap + "progress: 20 planned: 50 forecast: 40", "Under plan", Verdict::Tone::kWarning},
      {cap + "progress: 100 planned: 50 forecast: 100", "Used up early", Verdict::Tone::kWarning},
      {cap + "progress: 100 planned: 99 forecast: 100", "Used up", Verdict::Tone::kGood},
      {cap + "progress: 120 outlook: OUTLOOK_BROKEN", "Over the cap", Verdict::Tone::kBad},
      {floor + "progress: 50 forecast: 101", "On track", Verdict::Tone::kGood},
      {floor + "progress: 20 forecast: 60", "Behind", Verdict::Tone::kWarning},
      {floor + "progress: 20 forecast: 30 outlook: OUTLOOK_AT_RISK", "At risk",
       Verdict::Tone::kBad},
      {floor + "progress: 100", "Reached", Verdict::Tone::kGood},
      {floor + "progress: 90 outlook: OUTLOOK_BROKEN", "Missed", Verdict::Tone::kBad},
      {"kind: KIND_RATIO_FLOOR target: 3 progress: 2", "Behind", Verdict::Tone::kWarning},
      {"kind: KIND_RATIO_CAP target: 3 progress: 2", "On track", Verdict::Tone::kGood}};
  for (const auto& [status, headline, tone] : cases) {
    const Verdict verdict = Judge(Proto<v1::ConstraintStatus>(status));
    EXPECT_EQ(verdict.headline, headline) << status;
    EXPECT_EQ(verdict.tone, tone) << status;
  }
}

}  // namespace
}  // namespace bursar
