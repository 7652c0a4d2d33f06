#include "server/ledger/decision_id.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr DecisionId kId{.sequence = ~uint64_t{0} - 5,
                         .unix_ms = 1'800'000'000'123,
                         .arm_number = 4095,
                         .own_attributes = true};

DecisionIdCodec Codec(char key) {
  return Must(DecisionIdCodec::Create(std::string(16, 'k') + std::string(16, key)));
}

std::string Encoded(const DecisionId& id) {
  std::string text;
  Codec('a').Encode(id, text);
  return text;
}

TEST(DecisionIdCodec, RoundTripsThroughShortUrlSafeText) {
  EXPECT_THAT(Encoded(kId), testing::MatchesRegex("d[-_A-Za-z0-9]{32}"));
  EXPECT_EQ(Codec('a').Decode(Encoded(kId)), kId);
  EXPECT_EQ(Codec('a').Decode(Encoded({})), DecisionId());
}

TEST(DecisionIdCodec, RefusesEveryChangedCharacterAndOtherKeys) {
  DecisionIdCodec codec = Codec('a');
  const std::string text = Encoded(kId);
  for (size_t i = 0; i < text.size(); ++i) {
    for (int byte = 0; byte < 256; ++byte) {
      std::string forged = text;
      forged[i] = static_cast<char>(byte);
      ASSERT_EQ(codec.Decode(forged).has_value(), forged == text) << forged;
    }
  }
  EXPECT_EQ(codec.Decode(""), std::nullopt);
  EXPECT_EQ(codec.Decode(text + "="), std::nullopt);
  EXPECT_EQ(Codec('x').Decode(text), std::nullopt);
}

TEST(DecisionIdCodec, NeighboursLookUnrelated) {
  const std::string first = Encoded({.sequence = 1});
  const std::string second = Encoded({.sequence = 2});
  int same = 0;
  for (size_t i = 0; i < first.size(); ++i) same += first[i] == second[i] ? 1 : 0;
  EXPECT_LT(same, 6);
}

}  // namespace
}  // namespace bursar
