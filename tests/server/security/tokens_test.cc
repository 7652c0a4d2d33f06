#include "server/security/tokens.h"

#include <absl/strings/escaping.h>

#include "tests/support/memory_file_system.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

constexpr auto kUnauthenticated = absl::StatusCode::kUnauthenticated;
constexpr const char* kCaller = "caller-0123456789";
constexpr const char* kOperator = "operator:0123456789";

absl::StatusOr<Tokens> TokensFrom(const std::string& callers,
                                  const std::string& operators = kOperator) {
  MemoryFileSystem disk;
  disk.Put("callers", callers);
  disk.Put("operators", operators);
  return Tokens::Load(disk, "callers", operators.empty() ? "" : "operators");
}

std::string Bearer(const std::string& token) { return "Bearer " + token; }

TEST(Tokens, EachRoleMayDoWhatItShould) {
  const Tokens tokens = Must(TokensFrom(absl::StrCat("another-caller-token\n", kCaller)));
  EXPECT_OK(tokens.Authorize(Bearer(kCaller), Role::kCaller));
  EXPECT_OK(tokens.Authorize("bearer  another-caller-token", Role::kCaller));
  EXPECT_OK(tokens.Authorize(Bearer(kOperator), Role::kCaller));
  EXPECT_OK(tokens.Authorize("Basic " + absl::Base64Escape(absl::StrCat("anyone:", kOperator)),
                             Role::kOperator));
  EXPECT_THAT(tokens.Authorize(Bearer(kCaller), Role::kOperator),
              Fails(absl::StatusCode::kPermissionDenied, ""));
  EXPECT_FALSE(Must(TokensFrom(kCaller, "")).Authorize("", Role::kOperator).ok());
  EXPECT_OK(Tokens().Authorize("", Role::kOperator));
}

TEST(Tokens, NothingButTheWholeTokenWillDo) {
  const Tokens tokens = Must(TokensFrom(kCaller));
  const std::string right = Bearer(kCaller);
  for (const std::string& header :
       {std::string(), std::string("Bearer "), std::string(kCaller), right + "0", right + '\0',
        right.substr(0, right.size() - 1), right + std::string(256, '\0'), std::string("Basic !"),
        "Basic " + absl::Base64Escape(kCaller)}) {
    EXPECT_THAT(tokens.Authorize(header, Role::kCaller), Fails(kUnauthenticated, "")) << header;
  }
}

TEST(Tokens, AreReadAsEditorsSaveThem) {
  std::string utf16 = "\xFF\xFE";
  for (const char letter : absl::StrCat(kCaller, "\r\n")) utf16 += {letter, '\0'};
  for (const std::string& file : {absl::StrCat("\xEF\xBB\xBF", kCaller, " \r\n\r\n"), utf16}) {
    EXPECT_OK(Must(TokensFrom(file)).Authorize(Bearer(kCaller), Role::kCaller));
  }
}

TEST(Tokens, ABadFileIsRefusedWithoutShowingIt) {
  EXPECT_THAT(TokensFrom("\n"), Fails(kInvalid, "callers holds no token"));
  EXPECT_THAT(TokensFrom(kOperator), Fails(kInvalid, "share a token"));
  MemoryFileSystem disk;
  EXPECT_THAT(ReadTokenFile(disk, kCaller).status().ToString(),
              testing::Not(testing::HasSubstr(kCaller)));
  for (const char* token : {"secret", "secret with some spaces"}) {
    const absl::Status refusal = TokensFrom(token).status();
    EXPECT_THAT(refusal, Fails(kInvalid, "callers:1: a token has 16 to 255"));
    EXPECT_THAT(refusal.ToString(), testing::Not(testing::HasSubstr("secret")));
  }
}

}  // namespace
}  // namespace bursar
