#include "server/config/formula.h"

#include <array>

#include "server/config/limits.h"
#include "server/config/yaml_writer.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

absl::StatusOr<Formula> Parse(const std::string& text) {
  NameIndex attributes;
  NameIndex features;
  attributes.Add("fee");
  features.Add("value");
  features.Add("qualité");
  return Formula::Parse(text, {attributes, features, true});
}

double Evaluate(const std::string& text) {
  return Must(Parse(text))
      .Evaluate({.level = 2,
                 .offer = 3,
                 .attributes = std::array{0.5},
                 .features = std::array{10.0, kUnknown}});
}

TEST(Formula, FollowsTheRulesOfArithmetic) {
  EXPECT_EQ(Evaluate("1 + 2 * 3"), 7);
  EXPECT_EQ(Evaluate("(1 + 2) * 3"), 9);
  EXPECT_EQ(Evaluate("8 - 3 - 2"), 3);
  EXPECT_EQ(Evaluate("8 / 4 / 2"), 1);
  EXPECT_EQ(Evaluate("-2 * -(1 + +2)"), 6);
  EXPECT_EQ(Evaluate("1e-1*1_000-2.5E+1"), 75);
}

TEST(Formula, ReadsEachKindOfVariable) {
  EXPECT_EQ(Evaluate("value-level*offer+fee"), 4.5);
  EXPECT_FALSE(IsKnown(Evaluate("0 * qualité")));
}

TEST(Formula, HasFourFunctions) {
  EXPECT_EQ(Evaluate("max(level - 12, 0)"), 0);
  EXPECT_EQ(Evaluate("1 + 2 * MIN (value, 7, max(level, offer))"), 7);
  EXPECT_DOUBLE_EQ(Evaluate("exp(2 * log(value))"), 100);
  for (const char* text :
       {"min(qualité, 1)", "min(1, qualité)", "max(qualité, 1)", "max(1, qualité)"})
    EXPECT_FALSE(IsKnown(Evaluate(text))) << text;
  EXPECT_THAT(Parse("sqrt(2)"), Fails(kInvalid, "not one of the functions min, max, log and exp"));
  EXPECT_THAT(Parse("max(2)"), Fails(kInvalid, "two values or more"));
  EXPECT_THAT(Parse("log(2, 3)"), Fails(kInvalid, "expected ')' at ', 3)'"));
  std::string deepest = "1+1*1";
  for (size_t i = 0; i < kMaxFormulaDepth; ++i) deepest = absl::StrCat("1+1*max(0,", deepest, ")");
  EXPECT_EQ(Evaluate(deepest), kMaxFormulaDepth + 2);
}

TEST(Formula, MayHaveCommasBetweenTheBracesOfAnInstanceFile) {
  const v1::InstanceConfig config = ConfigFrom(R"(arms: [{name: p, level: 20, attributes: {max: 9}}]
reward: {on_event: max(min(level, 30, 30) - 12, 0), max: min(max,10)})");
  EXPECT_EQ(config.reward().on_event(), "max(min(level, 30, 30) - 12, 0)");
  const Action action = ProblemFrom(YamlFile(config)).EvaluateWithoutRequest(0);
  EXPECT_EQ(action.on_event[kReward], 8);
  EXPECT_EQ(action.max[kReward], 9);
}

TEST(Formula, SaysWhatIsWrong) {
  EXPECT_THAT(Parse("valeu * 2"), Fails(kInvalid, "did you mean 'value'?"));
  EXPECT_THAT(Parse("(1 + 2"), Fails(kInvalid, "expected ')' at the end"));
  EXPECT_THAT(Parse("2 level"), Fails(kInvalid, "expected one of + - * / at 'level'"));
  EXPECT_THAT(Parse("1,5"), Fails(kInvalid, "at ',5'"));
  EXPECT_THAT(Parse("2 *"), Fails(kInvalid, "expected a number"));
  EXPECT_THAT(Parse("1e16"), Fails(kInvalid, "at most 1e15"));
}

TEST(Formula, WorksAtItsLimitsAndRefusesBeyond) {
  std::string text = "1+1*1";
  for (size_t depth = 0; depth < kMaxFormulaDepth; ++depth) text = absl::StrCat("1+1*(", text, ")");
  EXPECT_EQ(Evaluate(text), kMaxFormulaDepth + 2);
  EXPECT_THAT(Parse(absl::StrCat("(", text, ")")), Fails(kInvalid, "nested more than 32 deep"));
  EXPECT_THAT(Parse(std::string(100, '-') + "1"), Fails(kInvalid, "nested"));
  EXPECT_THAT(Parse(std::string(2000, '1')), Fails(kInvalid, "longer than 1024"));
}

}  // namespace
}  // namespace bursar
