#include "server/base/shared_map.h"

#include <map>

#include "tests/support/testing.h"

namespace bursar {
namespace {

std::map<uint64_t, int> EntriesOf(const SharedMap<int>& map) {
  std::map<uint64_t, int> entries;
  map.ForEach([&](uint64_t key, int value) { entries[key] = value; });
  EXPECT_EQ(entries.size(), map.size());
  return entries;
}

TEST(SharedMap, ASnapshotAndItsOriginalChangeApart) {
  SharedMap<int> map;
  for (int i = 0; i < 1000; ++i) map[i] = i;
  const std::map<uint64_t, int> before = EntriesOf(map);
  SharedMap<int> snapshot = map.Snapshot();

  map.Erase(1);
  map.Sweep(2, [](int value) { return value > 2; });
  map[1000] = 0;
  map.ChangeEach([](int& value) { ++value; });
  EXPECT_EQ(EntriesOf(snapshot), before);
  EXPECT_EQ(EntriesOf(map).size(), 1000 - 1 - 3 + 1);

  snapshot[2] = -1;
  EXPECT_EQ(*map.Find(2), 3);
}

}  // namespace
}  // namespace bursar
