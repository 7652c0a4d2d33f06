#include "server/security/tokens.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <absl/strings/match.h>
#include <openssl/crypto.h>

#include <algorithm>
#include <sstream>

#include "common/status.h"
#include "server/base/line_reader.h"

namespace bursar {
namespace {

constexpr size_t kShortestToken = 16;
constexpr size_t kLongestToken = 255;
constexpr size_t kLargestTokenFileBytes = 4096;

bool ConsumeScheme(absl::string_view scheme, absl::string_view& header) {
  if (!absl::StartsWithIgnoreCase(header, scheme)) return false;
  header = absl::StripAsciiWhitespace(header.substr(scheme.size()));
  return true;
}

// Empty if there is none. `decoded` may hold its bytes.
absl::string_view TokenIn(absl::string_view header, std::string& decoded) {
  if (ConsumeScheme("Bearer ", header)) return header;
  if (!ConsumeScheme("Basic ", header) || !absl::Base64Unescape(header, &decoded)) return {};
  const size_t colon = decoded.find(':');
  return colon == std::string::npos ? absl::string_view()
                                    : absl::string_view(decoded).substr(colon + 1);
}

}  // namespace

absl::StatusOr<std::vector<std::string>> ReadTokenFile(FileSystem& files, const std::string& path) {
  const absl::StatusOr<std::string> bytes = files.Read(path, kLargestTokenFileBytes + 1);
  // What was given for a path may be the token itself.
  if (!bytes.ok() && path.size() >= kShortestToken && !absl::StrContains(path, '/')) {
    return Invalid("cannot open a file of tokens; give its path, and not a token");
  }
  if (!bytes.ok()) return Invalid(bytes.status().message());
  if (bytes->size() > kLargestTokenFileBytes)
    return Invalid(path, " is too large for a file of tokens");
  std::istringstream input(*bytes);
  absl::StatusOr<LineReader> lines = LineReader::Open(input);
  std::vector<std::string> tokens;
  for (std::string line;;) {
    const absl::StatusOr<bool> more = lines.ok() ? lines->Next(line) : lines.status();
    if (!more.ok()) return Invalid(path, " is not text");
    if (!*more) break;
    absl::StripAsciiWhitespace(&line);
    if (line.empty()) continue;
    if (line.size() < kShortestToken || line.size() > kLongestToken ||
        !std::ranges::all_of(line, absl::ascii_isgraph)) {
      return Invalid(path, ":", lines->line_number(), ": a token has ", kShortestToken, " to ",
                     kLongestToken,
                     " ASCII characters and no space; `openssl rand -hex 32` makes one");
    }
    tokens.push_back(line);
  }
  if (tokens.empty()) return Invalid(path, " holds no token");
  return tokens;
}

absl::StatusOr<Tokens> Tokens::Load(FileSystem& files, const std::string& caller_path,
                                    const std::string& operator_path) {
  Tokens tokens;
  for (const auto& [path, role] :
       {std::pair(caller_path, Role::kCaller), std::pair(operator_path, Role::kOperator)}) {
    if (path.empty()) continue;
    BURSAR_ASSIGN_OR_RETURN(const std::vector<std::string> lines, ReadTokenFile(files, path));
    tokens.strongest_ = lines.front();
    for (const std::string& line : lines) {
      const auto same = std::ranges::find(tokens.known_, Pad(line), &Known::token);
      if (same != tokens.known_.end() && same->role != role) {
        return Invalid(caller_path, " and ", operator_path,
                       " share a token, which would make callers operators");
      }
      tokens.known_.push_back({Pad(line), role});
    }
  }
  return tokens;
}

Tokens::Padded Tokens::Pad(absl::string_view token) {
  Padded padded{};
  if (token.size() > kLongestToken) return padded;
  padded[0] = static_cast<uint8_t>(token.size());
  std::ranges::copy(token, padded.begin() + 1);
  return padded;
}

absl::Status Tokens::Authorize(absl::string_view authorization, Role needed) const {
  if (empty()) return absl::OkStatus();
  std::string decoded;
  const Padded given = Pad(TokenIn(authorization, decoded));
  bool known = false;
  bool allowed = false;
  for (const Known& entry : known_) {
    const bool same = CRYPTO_memcmp(given.data(), entry.token.data(), given.size()) == 0;
    known |= same;
    allowed |= same && entry.role >= needed;
  }
  if (allowed) return absl::OkStatus();
  if (known)
    return absl::PermissionDeniedError("this needs an operator's token, and not a caller's");
  return absl::UnauthenticatedError(authorization.empty()
                                        ? "a token is required, as `authorization: Bearer TOKEN`"
                                        : "the token is not one that this server knows");
}

}  // namespace bursar
