#include "server/admin/probe.h"

#include <absl/strings/str_cat.h>
#include <httplib.h>

namespace bursar {

absl::Status ProbeReadiness(Address admin) {
  constexpr int kOk = 200;
  constexpr time_t kPatienceSeconds = 2;
  if (admin.host == "0.0.0.0") admin.host = "127.0.0.1";
  if (admin.host == "::") admin.host = "::1";
  for (const char* scheme : {"http://", "https://"}) {
    httplib::Client client(scheme + admin.ToString());
    client.set_connection_timeout(kPatienceSeconds);
    client.set_read_timeout(kPatienceSeconds);
    // It sends no secret, and learns one bit.
    client.enable_server_certificate_verification(false);
    const httplib::Result answer = client.Get("/readyz");
    if (!answer) continue;
    return answer->status == kOk ? absl::OkStatus() : absl::UnavailableError(answer->body);
  }
  return absl::UnavailableError(absl::StrCat("no server answers on ", admin.ToString(), "\n"));
}

}  // namespace bursar
