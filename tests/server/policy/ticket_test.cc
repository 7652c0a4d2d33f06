#include "server/policy/ticket.h"

#include <absl/strings/escaping.h>

#include "bursar/storage/v1/books.pb.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::ElementsAre;

Problem ProblemWithEveryField() {
  Problem problem = ProblemFrom(R"(
features: [{name: value}, {name: age}, {name: site, buckets: 1000}, {name: city, buckets: 10}]
arms: [{name: none, skip: true}, {name: low, level: 1, attributes: {fee: 3}}]
offer: level * value
reward: {on_event: value})");
  problem.learner.primal = LearnerSettings::Primal::kExp3P;  // No file could have it with features.
  return problem;
}

class Tickets : public testing::Test {
 protected:
  const Problem problem_ = ProblemWithEveryField();
  TicketCodec codec_{problem_};
  storage::v1::Ticket stored_ = Proto<storage::v1::Ticket>(R"(arm: 1 numeric: [2, 0]
      categories: [999, -1] attributes: 3 offer: 4 on_event: 5 weight: 0.5 probability: 0.25
      groups: [7, 8])");

  Ticket* Decode() { return codec_.Decode(stored_.SerializeAsString()); }
};

TEST_F(Tickets, AreReadAndWrittenAsByProtobuf) {
  ASSERT_THAT(UnsetFields(stored_), testing::IsEmpty());
  const Ticket* ticket = Decode();
  ASSERT_NE(ticket, nullptr);
  EXPECT_EQ(ticket->action.arm, 1);
  EXPECT_THAT(ticket->context.numeric, ElementsAre(2, 0));
  EXPECT_THAT(ticket->context.categories, ElementsAre(999, Context::kNoCategory));
  EXPECT_THAT(ticket->action.attributes, ElementsAre(3));
  EXPECT_EQ(ticket->action.offer, 4);
  EXPECT_THAT(ticket->action.on_event, ElementsAre(5));
  EXPECT_EQ(ticket->weight, 0.5);
  EXPECT_EQ(ticket->probability, 0.25);
  EXPECT_THAT(ticket->action.groups, ElementsAre(7, 8));
  EXPECT_EQ(codec_.Encode(ticket->context, ticket->action, ticket->weight, ticket->probability),
            stored_.SerializeAsString());
}

TEST_F(Tickets, KeepNothingOfTheOneBefore) {
  ASSERT_NE(Decode(), nullptr);
  stored_.clear_offer();
  stored_.clear_weight();
  stored_.clear_probability();
  stored_.clear_groups();
  const Ticket* ticket = Decode();
  ASSERT_NE(ticket, nullptr);
  EXPECT_EQ(ticket->action.offer, 0);
  EXPECT_EQ(ticket->weight, 0);
  EXPECT_EQ(ticket->probability, 0);
  EXPECT_THAT(ticket->action.groups, ElementsAre());
}

TEST_F(Tickets, MayHaveTheFieldsOfALaterRelease) {
  const Ticket* ticket =
      codec_.Decode(stored_.SerializeAsString() + absl::HexStringToBytes("a2060161"));
  ASSERT_NE(ticket, nullptr);
  EXPECT_THAT(ticket->context.categories, ElementsAre(999, Context::kNoCategory));
}

TEST_F(Tickets, MustFitTheProblem) {
  const storage::v1::Ticket whole = stored_;
  for (const char* more :
       {"arm: 2", "numeric: 1", "categories: 1", "attributes: 1", "on_event: 1"}) {
    stored_ = whole;
    stored_.MergeFrom(Proto<storage::v1::Ticket>(more));
    EXPECT_EQ(Decode(), nullptr) << more;
  }
  stored_ = whole;
  stored_.set_categories(1, 10);
  EXPECT_EQ(Decode(), nullptr);
  stored_ = whole;
  stored_.set_arm(0);
  EXPECT_EQ(Decode(), nullptr);
  EXPECT_EQ(codec_.Decode(whole.SerializeAsString() + "\x12"), nullptr);
}

}  // namespace
}  // namespace bursar
