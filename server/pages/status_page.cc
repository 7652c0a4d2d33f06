#include "server/pages/status_page.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
#include <functional>
#include <ranges>
#include <vector>

#include "server/base/dates.h"
#include "server/base/figures.h"
#include "server/pages/chart.h"
#include "server/pages/key_tables.h"
#include "server/pages/replica_table.h"
#include "server/status/verdict.h"

namespace bursar {
namespace {

using v1::ConstraintStatus;

constexpr size_t kArmsOnPage = 10;
constexpr const char* kReload = "<meta http-equiv='refresh' content='10'>";
constexpr const char* kStatusStyle =
    "<style>h1{margin-bottom:.2em;overflow-wrap:anywhere}p{margin:.4em 0}.note{color:#555}"
    "dl{display:flex;flex-wrap:wrap;gap:.5em 3em;margin:1.2em 0}dt{color:#555}"
    "dd{margin:0;font-size:1.5em;font-weight:600}"
    "section{border:1px solid #ddd;border-radius:8px;padding:0 1em 1em;overflow-wrap:anywhere}"
    "section h2{font-size:1.15em;display:flex;justify-content:space-between;gap:1em}"
    ".good,.warning,.bad{padding:.15em .7em;border-radius:1em;font-size:15px;font-weight:600}"
    "h2 span{white-space:nowrap;align-self:start}"
    ".good{background:#d9f2e3;color:#0b5c33}.warning{background:#fdeec8;color:#744b00}"
    ".bad{background:#fbdcd9;color:#9b1c10}"
    "table{border-collapse:collapse;width:100%;margin-top:.6em;font-size:14px}"
    "th{color:#555;font-weight:400}th,td{text-align:right;padding:.2em .4em}"
    "th:first-child,td:first-child{text-align:left}"
    ".wide{margin-bottom:1.5em;overflow-x:auto}.wide table{overflow-wrap:normal}"
    ".bar{width:35%}.bar div{height:.8em;background:#0072b2}</style>";

// Percent-encoding, which also leaves nothing that HTML would read as markup.
std::string LinkTo(const std::string& item) {
  std::string link = "item?name=";
  for (const char byte : item) {
    if (absl::ascii_isalnum(byte) || byte == '-' || byte == '_' || byte == '.') {
      link += byte;
    } else {
      absl::StrAppendFormat(&link, "%%%02X", static_cast<uint8_t>(byte));
    }
  }
  return link;
}

// `links` are for the first cells of the rows after the header. An empty one is none.
std::string TableOf(const TextTable& table, std::span<const std::string> links = {}) {
  std::string html = "<table>";
  for (size_t row = 0; row < table.size(); ++row) {
    html += "<tr>";
    for (size_t i = 0; i < table[row].size(); ++i) {
      std::string cell = EscapeHtml(table[row][i]);
      if (row > 0 && i == 0 && row <= links.size() && !links[row - 1].empty())
        cell = absl::StrCat("<a href='", links[row - 1], "'>", cell, "</a>");
      absl::StrAppend(&html, row == 0 ? "<th>" : "<td>", cell);
    }
  }
  return html + "</table>";
}

std::string FigureOf(const std::string& label, const std::string& value) {
  return absl::StrCat("<div><dt>", EscapeHtml(label), "</dt><dd>", EscapeHtml(value),
                      "</dd></div>");
}

// The page of one status. Whatever comes from a user passes through EscapeHtml.
class StatusWriter {
 public:
  StatusWriter(const v1::GetStatusResponse& status, bool live)
      : status_(status),
        live_(live),
        zone_(FindTimeZone(status.time_zone()).value_or(absl::UTCTimeZone())) {}

  std::string Body() const {
    std::string body = absl::StrCat(Heading(), Totals(), Replicas(), "<main>\n");
    for (const ConstraintStatus& constraint : status_.constraints()) body += Card(constraint);
    for (const v1::KeyedConstraintStatus& keyed : status_.keyed_constraints())
      body += KeyCard(keyed);
    Chart reward = ChartOver(status_.has_start());
    reward.lines = {LineOf("so far", status_.reward_history())};
    return absl::StrCat(body, "<section><h2>Reward</h2>", Draw(reward), "</section>\n", ArmMix(),
                        "</main>");
  }

  // For a status that AsInstance has made.
  std::string BodyOfItem(const v1::ItemStatus& item) const {
    std::string body = "<p class='note'><a href='.'>Back to the instance</a></p><dl>";
    for (const auto& [label, value] : FactsOf(item)) body += FigureOf(label, value);
    for (const v1::ResourceStatus& resource : item.resources())
      body += FigureOf(resource.name(), Rounded(resource.used()));
    body += "</dl><main>\n";
    for (const ConstraintStatus& constraint : status_.constraints()) body += Card(constraint);
    return body + "</main>";
  }

 private:
  std::string Date(const google::protobuf::Timestamp& time) const {
    return FormatDate(ToTime(time), zone_);
  }

  std::string Heading() const {
    const bool running = status_.phase() == v1::PHASE_RUNNING;
    std::string html = absl::StrCat("<p class='note'><span class='", running ? "good" : "warning",
                                    "'>", DescribePhase(status_.phase()), "</span> ");
    if (status_.has_start()) {
      absl::StrAppend(&html, "From ", Date(status_.start()),
                      status_.has_end() ? " to " + Date(status_.end()) : " on", ". ");
    }
    if (status_.has_now()) absl::StrAppend(&html, "As of ", Date(status_.now()), ". ");
    absl::StrAppend(&html, "Config version ", status_.config_version(), ".</p>");
    if (const std::string items = DescribeItemCounts(status_); !items.empty())
      absl::StrAppend(&html, "<p class='note'>", EscapeHtml(items), "</p>");
    for (const std::string& trouble : LearningTroubles(status_))
      absl::StrAppend(&html, "<p class='warning'>", EscapeHtml(trouble), "</p>");
    if (status_.storage_failure().empty()) return html;
    return absl::StrCat(html, "<p class='bad'>Not serving: ", EscapeHtml(status_.storage_failure()),
                        "</p>");
  }

  std::string Totals() const {
    std::string html = "<dl>";
    const auto add = [&](const std::string& label, const std::string& value) {
      html += FigureOf(label, value);
    };
    add("reward", Rounded(status_.reward()));
    for (const v1::ResourceStatus& resource : status_.resources())
      add(resource.name(), Rounded(resource.used()));
    add("decisions", Count(status_.decisions()));
    add("awaiting a report", Count(status_.open_decisions()));
    return html + "</dl>";
  }

  std::string Replicas() const {
    if (!status_.has_fleet()) return "";
    std::string html = absl::StrCat("<section class='wide'><h2>Replicas, as seen by ",
                                    EscapeHtml(status_.fleet().replica()), "</h2>");
    for (const std::string& trouble : ReplicaTroubles(status_))
      absl::StrAppend(&html, "<p class='warning'>", EscapeHtml(trouble), "</p>");
    return absl::StrCat(html, TableOf(ReplicaTable(status_)), "</section>\n");
  }

  // Only a live page has a server behind it to link to.
  std::string KeyCard(const v1::KeyedConstraintStatus& keyed) const {
    std::vector<std::string> links;
    for (const v1::KeyedConstraintStatus::Key& key : keyed.furthest_off_plan())
      links.push_back(live_ && !key.item().empty() ? LinkTo(key.item()) : "");
    return absl::StrCat("<section><h2>", EscapeHtml(keyed.constraint().name()), "</h2><p>",
                        EscapeHtml(DescribeKeys(keyed)), "</p>",
                        links.empty() ? "" : TableOf(OffPlanTable(keyed), links), "</section>\n");
  }

  Chart ChartOver(bool time) const {
    return time ? Chart{"", zone_.name(), {}, zone_} : Chart{"", "decisions", {}};
  }

  static Chart::Line LineOf(std::string name, const v1::Curve& curve, bool is_reference = false) {
    Chart::Line line{std::move(name), {}, is_reference};
    for (int i = 0; i < std::min(curve.positions().size(), curve.values().size()); ++i) {
      line.points.emplace_back(curve.positions(i), curve.values(i));
    }
    return line;
  }

  Chart ChartOf(const ConstraintStatus& constraint) const {
    Chart chart = ChartOver(constraint.has_start());
    const Chart::Line so_far = LineOf("so far", constraint.history());
    const Chart::Line plan = LineOf("plan", constraint.plan(), /*is_reference=*/true);
    if (so_far.points.empty()) return chart;
    if (plan.points.empty()) {
      const double target = constraint.target();
      chart.lines = {{"target",
                      {{so_far.points.front().first, target}, {so_far.points.back().first, target}},
                      true},
                     so_far};
      return chart;
    }
    chart.lines = {plan, so_far};
    if (constraint.has_forecast() && status_.phase() == v1::PHASE_RUNNING) {
      chart.lines.push_back(
          {"forecast",
           {so_far.points.back(), {plan.points.back().first, constraint.forecast()}},
           false,
           true});
    }
    return chart;
  }

  std::string PastPeriods(const ConstraintStatus& constraint) const {
    if (constraint.past_periods().empty()) return "";
    const v1::Period every = constraint.every();
    const char* form = every == v1::PERIOD_HOUR    ? "%H:%M"
                       : every == v1::PERIOD_MONTH ? "%b %Y"
                                                   : "%e %b";
    std::string starts;
    std::string totals;
    for (const auto& past : std::views::reverse(constraint.past_periods())) {
      absl::StrAppend(&starts, "<th>", absl::FormatTime(form, ToTime(past.start()), zone_));
      absl::StrAppend(&totals, "<td>", past.has_progress() ? Rounded(past.progress()) : "-");
    }
    return absl::StrCat("<table><tr><th>before", starts, "<tr><td>", totals, "</table>");
  }

  std::string Card(const ConstraintStatus& constraint) const {
    constexpr std::array kClasses = {"good", "warning", "bad"};
    const Verdict verdict = Judge(constraint, status_);
    std::string html = absl::StrCat(
        "<section><h2>", EscapeHtml(constraint.name()), "<span class='",
        kClasses[static_cast<size_t>(verdict.tone)], "'>", verdict.headline, "</span></h2><p><b>",
        constraint.has_progress() ? Rounded(constraint.progress()) : "Nothing", "</b> so far, of ",
        DescribeTarget(constraint), ".");
    if (constraint.has_planned())
      absl::StrAppend(&html, " The plan for now is ", Rounded(constraint.planned()), ".");
    return absl::StrCat(html, "</p><p class='note'>", verdict.reason, "&nbsp;</p>",
                        constraint.has_history() ? Draw(ChartOf(constraint)) : "",
                        PastPeriods(constraint), "</section>\n");
  }

  std::string ArmMix() const {
    std::vector<v1::ArmStatus> arms(status_.arms().begin(), status_.arms().end());
    const double all = DecisionsOfArms(status_);
    const size_t shown = std::min(arms.size(), kArmsOnPage);
    std::ranges::partial_sort(arms, arms.begin() + static_cast<ptrdiff_t>(shown), std::greater(),
                              &v1::ArmStatus::decisions);
    std::string html =
        "<section><h2>Arm mix</h2><table><tr><th>arm<th><th>chosen<th>events<th>reward";
    for (const v1::ArmStatus& arm : std::span(arms).first(shown)) {
      const auto chosen = static_cast<double>(arm.decisions());
      absl::StrAppendFormat(
          &html, "<tr><td>%s%s<td class='bar'><div style='width:%.1f%%'></div><td>%s<td>%s<td>%s",
          EscapeHtml(arm.name()), arm.retired() ? " (retired)" : "",
          100 * chosen / std::max(1.0, static_cast<double>(arms[0].decisions())),
          Share(chosen, all), Count(arm.events()), Rounded(arm.reward()));
    }
    html += "</table>";
    if (shown < arms.size())
      absl::StrAppend(&html, "<p class='note'>And ", Count(arms.size() - shown),
                      " that are chosen less.</p>");
    return html + "</section>\n";
  }

  const v1::GetStatusResponse& status_;
  bool live_;
  absl::TimeZone zone_;
};

}  // namespace

std::string StatusPage(const v1::GetStatusResponse& status, bool live) {
  return HtmlPage(status.name(), absl::StrCat(kStatusStyle, live ? kReload : ""),
                  StatusWriter(status, live).Body());
}

std::string ItemPage(const v1::ItemStatus& item, const v1::GetStatusResponse& instance) {
  const v1::GetStatusResponse status = AsInstance(item, instance);
  return HtmlPage(item.name(), absl::StrCat(kStatusStyle, kReload),
                  StatusWriter(status, /*live=*/true).BodyOfItem(item));
}

}  // namespace bursar
