#include "server/admin/admin_server.h"

#include <absl/strings/str_cat.h>
#include <httplib.h>

namespace bursar {
namespace {

constexpr size_t kThreads = 2;
constexpr int kServiceUnavailable = 503;

// In place of the library's default, which lets two servers share a port.
void ReuseAddressOnly(int socket) {
  const int yes = 1;
  setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
}

}  // namespace

AdminServer::AdminServer(Address address)
    : address_(std::move(address)), http_(std::make_unique<httplib::Server>()) {
  http_->new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  http_->set_socket_options(ReuseAddressOnly);
  http_->set_payload_max_length(0);
  // An idle connection would tie up one of the few threads.
  http_->set_keep_alive_max_count(1);
  http_->set_keep_alive_timeout(1);
  http_->set_read_timeout(1);
  // Should a name ever slip into a page as markup, it still could run or fetch nothing.
  http_->set_default_headers(
      {{"Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'"},
       {"X-Content-Type-Options", "nosniff"},
       {"Cache-Control", "no-store"}});
  // Otherwise a client that accepts Brotli would have each answer packed at its slowest setting.
  http_->set_pre_routing_handler(
      [](const httplib::Request& request, httplib::Response& /*response*/) {
        const_cast<httplib::Request&>(request).headers.erase("Accept-Encoding");
        return httplib::Server::HandlerResponse::Unhandled;
      });
}

absl::StatusOr<std::unique_ptr<AdminServer>> AdminServer::Start(const Address& address,
                                                                const Routes& routes) {
  std::unique_ptr<AdminServer> server(new AdminServer(address));
  httplib::Server& http = *server->http_;
  const auto serve = [&](const char* path, const char* type,
                         const std::function<std::string()>& text) {
    http.Get(path, [type, text](const httplib::Request& /*request*/, httplib::Response& response) {
      response.set_content(text(), type);
    });
  };
  serve("/", "text/html; charset=utf-8", routes.status_page);
  serve("/metrics", "text/plain; version=0.0.4; charset=utf-8", routes.metrics);
  serve("/livez", "text/plain", [] { return "ok\n"; });
  http.Get("/readyz", [readiness = routes.readiness](const httplib::Request& /*request*/,
                                                     httplib::Response& response) {
    const absl::Status ready = readiness();
    if (!ready.ok()) response.status = kServiceUnavailable;
    response.set_content(absl::StrCat(ready.ok() ? "ok" : ready.message(), "\n"), "text/plain");
  });

  if (address.port == 0) server->address_.port = http.bind_to_any_port(address.host);
  if (address.port == 0 ? server->address_.port < 0
                        : !http.bind_to_port(address.host, address.port)) {
    return absl::UnavailableError(absl::StrCat("cannot listen on ", address.ToString(),
                                               ": the port is taken, or the address is not this "
                                               "machine's; choose another with --admin-listen"));
  }
  server->thread_ = std::thread([&http] { http.listen_after_bind(); });
  // A stop that came before the loop had begun would be missed.
  while (!http.is_running()) std::this_thread::yield();
  return server;
}

AdminServer::~AdminServer() {
  http_->stop();
  if (thread_.joinable()) thread_.join();
}

}  // namespace bursar
