// What the fleet assumes of etcd, asked of the real one and of the fake that other tests use.
#include <absl/strings/str_split.h>

#include "server/fleet/etcd_client.h"
#include "server/fleet/registry.h"
#include "tests/end_to_end/etcd_cluster.h"
#include "tests/support/fake_etcd.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

storage::v1::Member RecordOf(const std::string& id, uint64_t serial) {
  storage::v1::Member record;
  record.set_id(id);
  record.set_serial(serial);
  return record;
}

void ExpectConditionsToGuardWrites(Etcd& etcd) {
  FleetStats stats;
  Registry registry(etcd, "/bursar", "ads", stats);
  Registry neighbour(etcd, "/bursar", "ads/fleet", stats);
  const auto write = [&](const Registry::Change& change, Registry::View view) {
    return Must(registry.Write(change, view));
  };
  const Registry::View empty = Must(registry.Read());
  const auto charter = Proto<storage::v1::Charter>("protocol: 1");
  EXPECT_TRUE(write({.members = {RecordOf("a", 1)}, .charter = charter, .exclusive = true}, empty));
  EXPECT_FALSE(write({.members = {RecordOf("b", 1)}}, empty)) << "the charter is new";

  const Registry::View with_a = Must(registry.Read());
  Registry::View elsewhere = Must(neighbour.Read());
  EXPECT_TRUE(
      Must(neighbour.Write({.members = {RecordOf("x", 1)}, .charter = charter}, elsewhere)));
  EXPECT_TRUE(write({.members = {RecordOf("b", 1)}, .exclusive = true}, with_a));
  EXPECT_FALSE(write({.members = {RecordOf("b", 2)}}, with_a)) << "its record is new";
  EXPECT_FALSE(write({.members = {RecordOf("a", 2)}, .exclusive = true}, with_a)) << "b is new";
  EXPECT_TRUE(write({.members = {RecordOf("a", 2)}}, with_a));
  EXPECT_FALSE(write({.members = {RecordOf("a", 3)}}, with_a)) << "its record has changed";

  Registry::View view = with_a;
  EXPECT_FALSE(Must(registry.Write({.members = {RecordOf("a", 3)}}, view)));
  EXPECT_TRUE(Must(registry.Write({.members = {RecordOf("b", 5)}, .exclusive = true}, view)));
  EXPECT_THAT(view.members,
              testing::ElementsAre(testing::Property(&storage::v1::Member::serial, 2),
                                   testing::Property(&storage::v1::Member::serial, 5)));
  EXPECT_EQ(view.revision, empty.revision + 5);
}

class RealEtcd : public testing::Test {
 public:
  RealEtcd() { cluster.StartAll(); }

  EtcdCluster cluster{3};
  std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  std::unique_ptr<Etcd> client =
      Must(MakeEtcdClient({absl::StrSplit(cluster.endpoints(), ',')}, *files, 0));
};

TEST_F(RealEtcd, AnswersAsTheFakeDoes) {
  FakeEtcd fake;
  ExpectConditionsToGuardWrites(fake);
  ExpectConditionsToGuardWrites(*client);
}

TEST_F(RealEtcd, TakesTheLargestChangeAndServesItAfterCompaction) {
  FleetStats stats;
  Registry registry(*client, "/bursar", "ads", stats);
  Registry::Change change{.charter = Proto<storage::v1::Charter>("protocol: 1"), .exclusive = true};
  change.config.mutable_config()->set_name(std::string(kMaxFleetConfigBytes, 'x'));
  for (size_t i = 0; i < kMaxMembers; ++i) {
    change.members.push_back(RecordOf(absl::StrCat(i), 1));
    change.members.back().set_name(std::string(2000, 'x'));
  }
  Registry::View view = Must(registry.Read());
  ASSERT_TRUE(Eventually([&] { return registry.Write(change, view).ok(); }));
  Registry::View before = view;
  ASSERT_TRUE(Must(registry.Write({.members = {RecordOf("0", 2)}}, view)));

  cluster.Control(absl::StrCat("compact --physical ", view.revision));
  EXPECT_FALSE(Must(registry.Write({.members = {RecordOf("1", 2)}, .exclusive = true}, before)));
  EXPECT_EQ(before.members.size(), kMaxMembers);
  EXPECT_EQ(Must(registry.ReadConfig()).config().name().size(), kMaxFleetConfigBytes);
}

TEST(EtcdClient, RefusesEndpointsThatItCannotUse) {
  const std::unique_ptr<FileSystem> files = MakePosixFileSystem();
  EXPECT_THAT(MakeEtcdClient({{"etcd"}}, *files, 0), Fails(kInvalid, "--etcd: expected HOST:PORT"));
  EXPECT_THAT(MakeEtcdClient({{"https://127.0.0.1:1", "127.0.0.1:2"}}, *files, 0),
              Fails(kInvalid, "for all"));
  EXPECT_THAT(MakeEtcdClient({{"http://127.0.0.1:1"}, "ca.crt"}, *files, 0),
              Fails(kInvalid, "no TLS"));
  EXPECT_THAT(MakeEtcdClient({{"127.0.0.1:1"}, "", "own.crt"}, *files, 0), Fails(kInvalid, "both"));
  EXPECT_THAT(MakeEtcdClient({{"127.0.0.1:1"}, "README.md"}, *files, 0),
              Fails(kInvalid, "not in PEM"));
}

}  // namespace
}  // namespace bursar
