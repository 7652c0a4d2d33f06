#include "server/base/text.h"

#include "server/base/address.h"
#include "server/base/hash.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(ParseNumber, ReadsWhatPeopleType) {
  EXPECT_EQ(ParseNumber("2.5"), 2.5);
  EXPECT_EQ(ParseNumber("+3"), 3);
  EXPECT_EQ(ParseNumber("-1.0e+07"), -1e7);
  EXPECT_EQ(ParseNumber("1_000_000"), 1e6);
  EXPECT_EQ(ParseNumber("010"), 10);
}

TEST(ParseNumber, RefusesTheRest) {
  for (const char* text :
       {"", "nan", "inf", "1e999", "0x10", "1,5", "1_", "_1", "1__0", "1 0", "5%"}) {
    EXPECT_EQ(ParseNumber(text), std::nullopt) << text;
  }
}

TEST(ParseDuration, NeedsAUnit) {
  EXPECT_EQ(ParseDuration("1h30m"), absl::Minutes(90));
  EXPECT_EQ(ParseDuration("2d"), absl::Hours(48));
  EXPECT_EQ(ParseDuration("1d12h"), absl::Hours(36));
  for (const char* text : {"600", "inf", "d", "10 minutes", ""})
    EXPECT_EQ(ParseDuration(text), std::nullopt) << text;
}

TEST(FormatNumber, IsShortAndExact) {
  EXPECT_EQ(FormatNumber(0.1), "0.1");
  EXPECT_EQ(FormatNumber(-0.0), "0");
  EXPECT_EQ(FormatNumber(1e6), "1000000");
  EXPECT_EQ(FormatNumber(1e-9), "1e-09");
  EXPECT_EQ(ParseNumber(FormatNumber(1.0 / 3)), 1.0 / 3);
}

TEST(Quote, StaysShortAndValid) {
  EXPECT_EQ(Quote("a\nb"), "'a?b'");
  EXPECT_EQ(Quote("caf\xE9"), "'caf?'");
  EXPECT_EQ(Quote(std::string(63, 'a') + "éé"), "'" + std::string(63, 'a') + "...'");
}

TEST(Suggest, GivesTheNearestOrAll) {
  const std::vector<std::string> known = {"spend", "clicks"};
  EXPECT_EQ(Suggest("Spnd", known), "did you mean 'spend'?");
  EXPECT_EQ(Suggest("money", known), "expected one of 'spend', 'clicks'");
  EXPECT_EQ(Suggest("money", {}), "none is declared");
}

TEST(Address, ReadsHostAndPort) {
  EXPECT_EQ(Must(Address::Parse("[::1]:80")).host, "::1");
  EXPECT_EQ(Must(Address::Parse("[::1]:80")).ToString(), "[::1]:80");
  EXPECT_EQ(Must(Address::Parse("localhost:7460")).port, 7460);
  for (const char* text : {"localhost", ":80", "a:b", "a:65536", "::1:80"}) {
    EXPECT_THAT(Address::Parse(text), Fails(kInvalid, "HOST:PORT")) << text;
  }
}

// Stored data depends on this. The value is the published XXH3 of no bytes.
TEST(StableHash, IsXxh3) { EXPECT_EQ(StableHash(""), 0x2D06800538D394C2U); }

}  // namespace
}  // namespace bursar
