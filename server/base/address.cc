#include "server/base/address.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/strip.h>
#include <arpa/inet.h>
#include <sys/un.h>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {

absl::StatusOr<Address> Address::Parse(absl::string_view text) {
  if (absl::ConsumePrefix(&text, "unix:")) {
    if (absl::StartsWith(text, "///")) text.remove_prefix(2);  // As gRPC's URIs have it.
    // gRPC would read those signs as parts of a URI.
    if (text.empty() || text.size() >= sizeof(sockaddr_un::sun_path) ||
        absl::StartsWith(text, "//") || text.find_first_of("%?#") != absl::string_view::npos) {
      return Invalid("expected a socket's path of at most ", sizeof(sockaddr_un::sun_path) - 1,
                     " bytes without %, ? or #, not ", Quote(text));
    }
    return Address{"", 0, std::string(text)};
  }
  constexpr int kHighestPort = 65535;
  const size_t colon = text.rfind(':');
  absl::string_view host = text.substr(0, colon);
  const bool bracketed = absl::ConsumePrefix(&host, "[") && absl::ConsumeSuffix(&host, "]");
  int port = -1;
  if (colon == absl::string_view::npos || host.empty() ||
      (!bracketed && absl::StrContains(host, ':')) ||
      !absl::SimpleAtoi(text.substr(colon + 1), &port) || port < 0 || port > kHighestPort) {
    return Invalid("expected HOST:PORT, such as ", kDefaultServerAddress, ", or unix:PATH, not ",
                   Quote(text));
  }
  return Address{std::string(host), port};
}

bool Address::IsLocal() const {
  in_addr v4{};
  in6_addr v6{};
  if (inet_pton(AF_INET, host.c_str(), &v4) == 1)
    return ntohl(v4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  if (inet_pton(AF_INET6, host.c_str(), &v6) == 1) return IN6_IS_ADDR_LOOPBACK(&v6);
  return host == "localhost" || !socket_path.empty();
}

std::string Address::ToString() const {
  if (!socket_path.empty()) return "unix:" + socket_path;
  return absl::StrContains(host, ':') ? absl::StrCat("[", host, "]:", port)
                                      : absl::StrCat(host, ":", port);
}

}  // namespace bursar
