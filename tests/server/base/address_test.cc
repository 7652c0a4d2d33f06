#include "server/base/address.h"

#include "tests/support/testing.h"

namespace bursar {
namespace {

TEST(Address, OnlyLoopbackAndSocketsAreLocal) {
  for (const char* text :
       {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1", "unix:a/b", "unix:///a"}) {
    EXPECT_TRUE(Must(Address::Parse(text)).IsLocal()) << text;
  }
  for (const char* text : {"0.0.0.0:1", "[::]:1", "10.0.0.127:1", "127.0.0.1.example:1",
                           "localhost.example:1", "0:1"}) {
    EXPECT_FALSE(Must(Address::Parse(text)).IsLocal()) << text;
  }
}

TEST(Address, ASocketNeedsAPathThatFits) {
  EXPECT_EQ(Must(Address::Parse("unix:///run/a")).ToString(), "unix:/run/a");
  for (const std::string& path : {std::string(), std::string(108, 'a'), std::string("a?b")}) {
    EXPECT_THAT(Address::Parse("unix:" + path), Fails(kInvalid, "a socket's path"));
  }
}

}  // namespace
}  // namespace bursar
