#include "server/status/verdict.h"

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
      {cap + "progress: 26 planned: 0.0002 forecast: 100", "Ahead of plan",
       Verdict::Tone::kWarning},
      {cap + "progress: 3 planned: 0.0002 forecast: 100", "Ahead of plan", Verdict::Tone::kWarning},
      {cap + "progress: 65 planned: 50 forecast: 100", "Ahead of plan", Verdict::Tone::kWarning},
      {cap + "progress: 26 planned: 0.0002 forecast: 100 held: 40", "Ahead of plan",
       Verdict::Tone::kWarning},
      {cap + "progress: 50 planned: 50 forecast: 100 stopped_share: 0.99", "Holding back",
       Verdict::Tone::kGood},
      {cap + "progress: 5 planned: 5 forecast: 100 held: 95", "Tied up", Verdict::Tone::kWarning},
      {cap + "progress: 5 planned: 5 forecast: 100 held: 60 stopped_share: 0.9", "Tied up",
       Verdict::Tone::kWarning},
      {cap + "progress: 5 planned: 5 forecast: 100 held: 60", "On pace", Verdict::Tone::kGood},
      {cap + "progress: 2 planned: 2 forecast: 100 stopped_share: 0.99", "Holding back",
       Verdict::Tone::kWarning},
      {cap + "progress: 120 outlook: OUTLOOK_BROKEN", "Over the cap", Verdict::Tone::kBad},
      {floor + "progress: 50 forecast: 101", "On track", Verdict::Tone::kGood},
      {floor + "progress: 20 forecast: 60", "Behind", Verdict::Tone::kWarning},
      {floor + "progress: 20 forecast: 30 outlook: OUTLOOK_AT_RISK", "At risk",
       Verdict::Tone::kBad},
      {floor + "progress: 100", "Reached", Verdict::Tone::kGood},
      {floor + "progress: 90 outlook: OUTLOOK_BROKEN", "Missed", Verdict::Tone::kBad},
      {"kind: KIND_RATIO_FLOOR target: 3 progress: 2", "Behind", Verdict::Tone::kWarning},
      {"kind: KIND_RATIO_CAP target: 3 progress: 2 stopped_share: 0.99", "Stopping play",
       Verdict::Tone::kWarning},
      {"kind: KIND_RATIO_CAP target: 3 progress: 2", "On track", Verdict::Tone::kGood}};
  for (const auto& [status, headline, tone] : cases) {
    const Verdict verdict = Judge(Proto<v1::ConstraintStatus>(status), {});
    EXPECT_EQ(verdict.headline, headline) << status;
    EXPECT_EQ(verdict.tone, tone) << status;
  }
}

TEST(Verdict, MindsTheOtherCapsAndThePhase) {
  auto status = Proto<v1::GetStatusResponse>(R"(
      constraints { name: "daily" kind: KIND_CAP target: 100 progress: 40 forecast: 80 }
      constraints { name: "in all" kind: KIND_CAP target: 900 progress: 400 forecast: 899 })");
  const auto daily = [&] { return Judge(status.constraints(0), status); };
  EXPECT_EQ(daily().tone, Verdict::Tone::kGood);
  EXPECT_THAT(daily().reason, testing::HasSubstr("The tighter limit is 'in all'"));
  status.set_phase(v1::PHASE_PAUSED);
  EXPECT_EQ(daily().headline, "Paused");
  status.set_phase(v1::PHASE_ENDED);
  EXPECT_EQ(daily().headline, "Settling");
}

}  // namespace
}  // namespace bursar
