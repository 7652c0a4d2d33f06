// The admin port, as Prometheus and a browser see it.
#include <httplib.h>
#include <unistd.h>

#include <cstdlib>

#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {
namespace {

using testing::HasSubstr;

// Every name is an attempt at markup, and at breaking out of a label.
constexpr const char* kHostile = R"(name: "</title><script>document.write('r'+'an')</script>"
horizon: {start: 2020-01-01}
time_zone: Asia/Tokyo
arms: [{name: "<img src=x>\"\\"}]
resources: [{name: "<marquee>", max: 1}]
constraints:
  - {resource: "<marquee>", at_most: 500, every: month}
  - {resource: "<marquee>", at_most: 9000, name: "'><iframe>"}
  - {resource: reward, per: "<marquee>", at_least: 0.01, every: month})";

class AdminTest : public testing::Test {
 protected:
  AdminTest() {
    home_.Write("instance.yaml", InstanceFileFrom(kHostile));
    server_ = std::make_unique<ServerProcess>(
        home_, std::vector{"BURSAR_DECISION_LOG=" + home_.Path("log")});
    EXPECT_EQ(Call(*server_, {"load", "--count", "100", "--warm-up", "0s"}).exit_code, 0);
    Call(*server_, {"report", "nonsense"});
  }

  std::string Url() const { return "http://" + server_->admin_address(); }

  // Returns what it printed. It must succeed.
  std::string Shell(const std::string& command) const {
    const std::string line = absl::StrCat("cd ", home_.Path(""), " && ", command, " >out 2>err");
    EXPECT_EQ(std::system(line.c_str()), 0) << ReadFile(home_.Path("err"));
    return ReadFile(home_.Path("out"));
  }

  const ScratchDirectory& home() const { return home_; }

 private:
  ScratchDirectory home_;
  std::unique_ptr<ServerProcess> server_;
};

TEST_F(AdminTest, PromtoolAcceptsTheMetrics) {
  const httplib::Result result =
      httplib::Client(Url()).Get("/metrics", {{"Accept-Encoding", "br, gzip"}});
  ASSERT_TRUE(result);
  EXPECT_FALSE(result->has_header("Content-Encoding"));
  EXPECT_THAT(result->body, HasSubstr(R"(bursar_calls_total{method="Decide",code="OK"} 100)"));
  EXPECT_THAT(result->body, HasSubstr(R"(bursar_calls_total{method="Report",code="NOT_FOUND"} 1)"));
  EXPECT_THAT(result->body, HasSubstr("bursar_decision_log_dropped_total 0"));
  home().Write("metrics", result->body);
  EXPECT_EQ(Shell("promtool check metrics <metrics"), "");
}

TEST_F(AdminTest, ChromiumShowsThePageWithNamesAsText) {
  // No name resolves, so that neither the page nor the browser can reach beyond this machine.
  const std::string page = Shell(absl::StrCat(
      "timeout 120 chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync ",
      "--disable-background-networking --disable-component-update ",
      geteuid() == 0 ? "--no-sandbox " : "",
      "--host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --user-data-dir=profile "
      "--dump-dom ",
      Url()));
  for (const char* text : {"<h1>&lt;/title&gt;&lt;script&gt;",
                           "<h2>monthly &lt;marquee&gt; cap<span", "<td>&lt;img src=x&gt;",
                           "of at most 500 a month", "<dd>100</dd>", "<polyline", "Asia/Tokyo"}) {
    EXPECT_THAT(page, HasSubstr(text));
  }
  for (const char* text : {"<script", "<img", "<marquee", "<iframe", "nan", "//"}) {
    EXPECT_THAT(page, testing::Not(HasSubstr(text)));
  }
}

TEST_F(AdminTest, TakesNoPostAndForbidsScripts) {
  httplib::Client client(Url());
  EXPECT_EQ(client.Post("/", "", "text/plain")->status, 404);
  EXPECT_THAT(client.Get("/")->get_header_value("Content-Security-Policy"),
              HasSubstr("default-src 'none'"));
}

}  // namespace
}  // namespace bursar
