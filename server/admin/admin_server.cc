#include "server/admin/admin_server.h"

#include <absl/strings/str_cat.h>
#include <httplib.h>
#include <openssl/ssl.h>

#include "common/mutex.h"
#include "server/admin/connection_threads.h"

namespace bursar {
namespace {

constexpr int kUnauthorized = 401;
constexpr int kNotFound = 404;
constexpr int kServiceUnavailable = 503;

// In place of the library's default, which lets two servers share a port.
void ReuseAddressOnly(int socket) {
  const int yes = 1;
  setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
}

std::unique_ptr<httplib::Server> MakeHttpServer(Certificates* certificates) {
  if (certificates == nullptr) return std::make_unique<httplib::Server>();
  return std::make_unique<httplib::SSLServer>([certificates](SSL_CTX& context) {
    const auto present = [](SSL* connection, void* source) {
      const auto current = static_cast<Certificates*>(source)->Current();
      return UseCertificate(*current, *connection).ok() ? 1 : 0;
    };
    SSL_CTX_set_cert_cb(&context, present, certificates);
    return SSL_CTX_set_min_proto_version(&context, TLS1_2_VERSION) == 1;
  });
}

bool MayRead(const httplib::Request& request, const Tokens& tokens) {
  return tokens.Authorize(request.get_header_value("Authorization"), Role::kCaller).ok();
}

using PageMaker = std::function<std::optional<std::string>(const httplib::Request&)>;

// One text is made at a time, so that a crowd of readers does not slow the decisions.
httplib::Server::Handler Guarded(const Tokens& tokens, const char* type, const PageMaker& text) {
  return [&tokens, type, text, making = std::make_shared<Mutex>()](const httplib::Request& request,
                                                                   httplib::Response& response) {
    if (MayRead(request, tokens)) {
      const MutexLock lock(*making);
      if (const std::optional<std::string> page = text(request))
        return response.set_content(*page, type);
      response.status = kNotFound;
      return response.set_content("there is no such item\n", "text/plain");
    }
    response.status = kUnauthorized;
    response.set_header("WWW-Authenticate", R"(Basic realm="Bursar")");
    response.set_content("a token is required; in a browser, give it as the password\n",
                         "text/plain");
  };
}

}  // namespace

AdminServer::AdminServer(Address address, const Security& security)
    : address_(std::move(address)), http_(MakeHttpServer(security.certificates.get())) {
  http_->new_task_queue = [] { return new ConnectionThreads; };
  http_->set_socket_options(ReuseAddressOnly);
  http_->set_payload_max_length(0);
  // An idle connection would tie up a thread.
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
                                                                const Security& security,
                                                                const Routes& routes) {
  if (!address.socket_path.empty())
    return absl::InvalidArgumentError("--admin-listen takes HOST:PORT, and no Unix socket");
  std::unique_ptr<AdminServer> server(new AdminServer(address, security));
  httplib::Server& http = *server->http_;
  const Tokens& tokens = security.tokens;
  const auto plainly = [](const std::function<std::string()>& text) {
    return [text](const httplib::Request& /*request*/) { return text(); };
  };
  const auto item_page = [page = routes.item_page](const httplib::Request& request) {
    return page ? page(request.get_param_value("name")) : std::nullopt;
  };
  constexpr const char* kHtml = "text/html; charset=utf-8";
  http.Get("/", Guarded(tokens, kHtml, plainly(routes.status_page)));
  http.Get("/item", Guarded(tokens, kHtml, item_page));
  http.Get("/metrics",
           Guarded(tokens, "text/plain; version=0.0.4; charset=utf-8", plainly(routes.metrics)));
  http.Get("/livez", [](const httplib::Request& /*request*/, httplib::Response& response) {
    response.set_content("ok\n", "text/plain");
  });
  http.Get("/readyz", [&tokens, readiness = routes.readiness](const httplib::Request& request,
                                                              httplib::Response& response) {
    const absl::Status ready = readiness();
    if (ready.ok()) return response.set_content("ok\n", "text/plain");
    response.status = kServiceUnavailable;
    response.set_content(
        absl::StrCat(MayRead(request, tokens) ? ready.message() : "not ready", "\n"), "text/plain");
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
