// Items: putting them, choosing among them, and forgetting them.
#include <absl/strings/str_cat.h>

#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "tests/support/harness.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* kItemShop = R"(
horizon: {start: 2020-01-01}
features: [{name: maker, values: [acme, zenith]}, {name: tax}]
attributes: [{name: listed}, {name: score}]
arms: [{name: none, skip: true}, {name: full, level: 1}]
offer: level * listed
reward: {on_event: offer}
resources: [{name: spend, max: 1, on_event: 1}]
constraints: [{name: stock, resource: spend, at_most: 2, for_each: [item]}]
reports: {timeout: 10s, late_window: 60s})";

std::string Listed(const std::string& name, const std::string& more = "") {
  return absl::StrCat("items {name: '", name, "' attributes {key: 'listed' value: 5} ", more, "} ");
}

std::string Naming(const std::string& name) { return "items {name: '" + name + "'} "; }

class Items : public testing::Test {
 protected:
  Items() { Must(shop_.PutItems(Listed("mug"))); }

  std::vector<std::string> Exclusions(const std::string& request) {
    std::vector<std::string> lines;
    const v1::DecideResponse decision = Must(shop_.Decide(request + "explain: true"));
    for (const auto& exclusion : decision.explanation().excluded())
      lines.push_back(exclusion.ShortDebugString());
    return lines;
  }

  Harness shop_{kItemShop};
};

TEST_F(Items, BringTheirAttributesWhichARequestMayOverride) {
  const v1::DecideResponse plain = Must(shop_.Decide(Naming("mug") + "dry_run: true"));
  EXPECT_EQ(plain.explanation().arms(1).item(), "mug");
  EXPECT_EQ(plain.explanation().arms(1).offer(), 5);
  const std::string id = shop_.Buy("items {name: 'mug' attributes {key: 'listed' value: 7}}");
  Must(shop_.Report(id, "outcome {event: true}"));
  const v1::ItemStatus mug = shop_.Item("mug");
  EXPECT_EQ(mug.reward(), 7);
  EXPECT_EQ(mug.decisions(), 1);
  EXPECT_EQ(mug.resources(0).used(), 1);
  EXPECT_EQ(mug.constraints(0).progress(), 1);
}

TEST_F(Items, ThatCannotBeChosenArePassedOverCountedAndExplained) {
  Must(shop_.PutItems(Listed("idle", "paused: true") + Listed("soon", "start: '2040-01-01'") +
                      Listed("over", "end: '2021-01-01'") + "items {name: 'bare'}" +
                      Listed("empty", "bounds {key: 'stock' value: 0}")));
  std::string request;
  for (const char* name : {"nope", "idle", "soon", "over", "bare", "empty"})
    request += Naming(name);
  EXPECT_THAT(Exclusions(request),
              ElementsAre(R"(reason: REASON_UNKNOWN_ITEM item: "nope")",
                          R"(reason: REASON_ITEM_PAUSED item: "idle")",
                          R"(reason: REASON_ITEM_NOT_STARTED item: "soon")",
                          R"(reason: REASON_ITEM_ENDED item: "over")", HasSubstr("listed"),
                          R"(reason: REASON_NO_BUDGET item: "empty" detail: "stock")"));
  const v1::ItemCounts counts = shop_.Status().items();
  EXPECT_EQ(counts.passed_over().size(), 6);
  EXPECT_EQ(counts.passed_over().at("unknown_item"), 1);
  EXPECT_EQ(counts.last_unknown(), "nope");
  EXPECT_EQ(Must(shop_.Decide(request)).skip_reason(), v1::SKIP_REASON_NO_BUDGET);
  EXPECT_EQ(Must(shop_.Decide(Naming("nope"))).skip_reason(), v1::SKIP_REASON_NO_CANDIDATE);
  EXPECT_EQ(Must(shop_.Decide()).skip_reason(), v1::SKIP_REASON_NO_CANDIDATE);
  EXPECT_THAT(Exclusions(Naming("mug") + "max_offer: 4 "),
              ElementsAre(R"(reason: REASON_OFFER item: "mug")"));
}

TEST_F(Items, InABadRequestAreRefused) {
  EXPECT_THAT(shop_.Decide(Naming("mug") + Naming("mug")), Fails(kInvalid, "named twice"));
  EXPECT_THAT(shop_.Decide("items {name: 'mug' attributes {key: 'scor' value: 1}}"),
              Fails(kInvalid, "did you mean 'score'"));
  v1::DecideRequest huge;
  while (huge.items().size() <= 65'536) huge.add_items();
  EXPECT_THAT(shop_.Decide(huge), Fails(kInvalid, "above the limit of 65536"));
  Must(shop_.Update(Replaced(kItemShop, "on_event: offer", "on_event: offer - tax")));
  EXPECT_THAT(shop_.Decide(Naming("mug")), Fails(kInvalid, "feature 'tax' is missing"));
}

TEST_F(Items, OneBadOneChangesNone) {
  for (const auto& [more, error] :
       {std::pair("bounds {key: 'stok' value: 1}", "did you mean 'stock'"),
        std::pair("bounds {key: 'stock' value: -1}", "cannot be negative"),
        std::pair("labels {key: 'maker' value: 'acne'}", "did you mean 'acme'"),
        std::pair("labels {key: 'tax' value: 'x'}", "unknown categorical feature"),
        std::pair("attributes {key: 'score' value: nan}", "finite"),
        std::pair("start: '2030-02-01' end: '2030-01-01'", "must be after"),
        std::pair("end: 'soon'", "items['bad'].end")}) {
    EXPECT_THAT(shop_.PutItems(Listed("good") + Listed("bad", more)), Fails(kInvalid, error));
  }
  EXPECT_THAT(shop_.PutItems(Listed("good") + Listed("good")), Fails(kInvalid, "twice"));
  EXPECT_EQ(Must(shop_.PutItems(Listed("good") + "dry_run: true")).added(), 1);
  EXPECT_EQ(shop_.Status().items().items(), 1);
}

TEST_F(Items, KeepTheirBooksWhenReplacedOrBroughtBack) {
  shop_.Spend(shop_.Buy(Naming("mug")), 1);
  const std::string open = shop_.Buy(Naming("mug"));
  EXPECT_EQ(Must(shop_.PutItems(Listed("mug"))).replaced(), 1);
  EXPECT_EQ(Must(shop_.RemoveItems("names: ['mug', 'nope']")).ShortDebugString(),
            R"(removed: 1 unknown: "nope")");
  shop_.Spend(open, 1);
  EXPECT_EQ(shop_.Item("mug").state(), v1::ItemStatus::STATE_REMOVED);
  EXPECT_EQ(shop_.Item("mug").resources(0).used(), 2);
  EXPECT_THAT(Must(shop_.GetItems()).items(), testing::IsEmpty());

  shop_.RestartAfterPowerLoss();
  EXPECT_EQ(Must(shop_.PutItems(Listed("mug"))).added(), 1);
  EXPECT_EQ(Must(shop_.Decide(Naming("mug"))).skip_reason(), v1::SKIP_REASON_NO_BUDGET);
  Must(shop_.PutItems(Listed("mug", "bounds {key: 'stock' value: 3}")));
  shop_.Buy(Naming("mug"));
}

TEST_F(Items, LeaveNothingOneLateWindowAfterTheirRemoval) {
  Must(shop_.PutItems(Listed("forgotten-by-name")));
  Must(shop_.Report(shop_.Buy(Naming("forgotten-by-name")), "outcome {event: true}"));
  Must(shop_.RemoveItems("names: 'forgotten-by-name'"));
  shop_.Wait(absl::Minutes(12));
  EXPECT_THAT(Must(shop_.GetItems("names: 'forgotten-by-name'")).unknown(), testing::SizeIs(1));
  EXPECT_EQ(shop_.Status().keyed_constraints(0).keys(), 0);
  EXPECT_EQ(shop_.used(), 1);

  std::string backup;
  Must(shop_.instance().checkpoints().Backup([&](absl::string_view bytes) {
    absl::StrAppend(&backup, bytes);
    return absl::OkStatus();
  }));
  std::string hash;
  AppendLittleEndian(StableHash("forgotten-by-name"), hash);
  EXPECT_THAT(backup,
              testing::Not(testing::AnyOf(HasSubstr("forgotten-by-name"), HasSubstr(hash))));
}

// Recovery does not sweep, so it must see from the time alone that the item is a new one.
TEST_F(Items, ThatComeBackAfterTheLateWindowAreNewAlsoAfterACrash) {
  shop_.Spend(shop_.Buy(Naming("mug")), 1);
  Must(shop_.RemoveItems("names: 'mug'"));
  shop_.Wait(absl::Seconds(61));
  Must(shop_.PutItems(Listed("mug")));
  const std::string id = shop_.Buy(Naming("mug"));
  shop_.RestartAfterPowerLoss();
  shop_.Spend(id, 0.5);
  EXPECT_EQ(shop_.Item("mug").resources(0).used(), 0.5);
}

TEST_F(Items, AreListedInPagesByName) {
  Must(shop_.PutItems(Listed("z") + Listed("a")));
  const v1::GetItemsResponse first = Must(shop_.GetItems("page_size: 2"));
  ASSERT_EQ(first.items().size(), 2);
  EXPECT_EQ(first.items(0).name(), "a");
  const v1::GetItemsResponse last =
      Must(shop_.GetItems("page_size: 2 page_token: '" + first.next_page_token() + "'"));
  ASSERT_EQ(last.items().size(), 1);
  EXPECT_EQ(last.items(0).name(), "z");
  EXPECT_EQ(last.next_page_token(), "");
}

TEST_F(Items, BeyondTheLimitAreRefusedButMayBeReplaced) {
  Must(shop_.Update(absl::StrCat(kItemShop, "\nlimits: {items: 1}")));
  EXPECT_THAT(shop_.PutItems(Listed("cup")), Fails(kExhausted, "raise limits.items"));
  EXPECT_OK(shop_.PutItems(Listed("mug")));
}

TEST_F(Items, AreInTheAnswerToARepeatAlsoAfterARestart) {
  v1::DecideResponse first;
  std::string request;
  for (int i = 0; first.item().empty(); ++i) {
    request = absl::StrCat("request_id: 'r", i, "' ");
    first = Must(shop_.Decide(request + Naming("mug")));
  }
  shop_.Restart();
  EXPECT_EQ(Must(shop_.Decide(request + Naming("mug"))).item(), "mug");
  EXPECT_THAT(shop_.Decide(request + Naming("cup")), Fails(kInvalid, "got item 'mug'"));
}

TEST_F(Items, FollowAnUpdateThatMovesAttributesAndResources) {
  const std::string id = shop_.Buy(Naming("mug"));
  std::string file = Replaced(kItemShop, "[{name: listed}", "[{name: age}, {name: listed}");
  file = Replaced(file, "resources: [", "resources: [{name: first}, ");
  Must(shop_.Update(file));
  EXPECT_EQ(shop_.Item("mug").resources(1).held(), 1);
  Must(shop_.Report(id, "outcome {event: true}"));
  EXPECT_EQ(shop_.Item("mug").resources(1).used(), 1);
  EXPECT_EQ(Must(shop_.Decide(Naming("mug") + "dry_run: true")).explanation().arms(1).offer(), 5);
  EXPECT_THAT(shop_.Update(Replaced(file, "name: stock", "name: units")),
              Fails(kPrecondition, "would lose their own bounds"));
}

TEST(ItemsWithoutForEach, ShareTheBudgetAndEndPlayWithoutAnItem) {
  Harness harness("arms: [{name: a}]\nresources: [{name: spend, max: 1}]");
  harness.Buy();
  Must(harness.PutItems("items {name: 'mug'}"));
  EXPECT_THAT(harness.Decide(), Fails(kPrecondition, "no "));
  harness.Spend(harness.Buy(Naming("mug")), 1);
  EXPECT_EQ(harness.Item("mug").resources(0).used(), 1);
}

}  // namespace
}  // namespace bursar
