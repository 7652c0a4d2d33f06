#include "server/pages/chart.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_replace.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace bursar {
namespace {

// The plot's place in a drawing of 560 by 280.
constexpr double kLeft = 56;
constexpr double kRight = 540;
constexpr double kTop = 10;
constexpr double kBottom = 240;

// The palette of Okabe and Ito, which colour-blind readers can tell apart.
constexpr std::array kColours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                 "#e69f00", "#56b4e9", "#000000"};

constexpr const char* kStyle =
    "body{font:15px system-ui,sans-serif;max-width:1200px;margin:2em auto;padding:0 1em;color:#222}"
    "pre{background:#f5f5f5;padding:1em;overflow-x:auto}"
    "main{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(460px,100%),1fr));gap:1em "
    "2em}"
    "figure{margin:0}h2{font-size:1em}text{font-size:11px;fill:#555}"
    "figcaption span{white-space:nowrap;margin-right:1em;font-size:13px}";

constexpr int64_t kHour = 3600;
constexpr int64_t kDay = 24 * kHour;
constexpr std::array<int64_t, 18> kTimeSteps = {
    2,   5,    10,    15,        30,        60,         120,  300,      600,
    900, 1800, kHour, 2 * kHour, 4 * kHour, 12 * kHour, kDay, 2 * kDay, 7 * kDay};

struct Tick {
  double value;
  std::string label;
};

std::string Label(double value) {
  if (std::abs(value) >= 1e6) return absl::StrFormat("%.4gM", value / 1e6);
  return std::abs(value) >= 1e4 ? absl::StrFormat("%.4gk", value / 1e3)
                                : absl::StrFormat("%.4g", value);
}

class Axis {
 public:
  void Include(double value) {
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }

  // Widens the range to end on round numbers.
  std::vector<Tick> Round() {
    if (low_ > high_) Include(0);
    // From zero, unless that would flatten the lines.
    if (low_ > 0 && low_ < high_ / 2) low_ = 0;
    const double span = std::max({high_ - low_, 1e-6 * std::abs(high_), 1e-300});
    const double power = std::pow(10, std::floor(std::log10(span / 6)));
    double step = 10 * power;
    for (const double factor : {5, 2, 1}) {
      if (span / (factor * power) <= 6) step = factor * power;
    }
    const double first = std::floor(low_ / step);
    std::vector<Tick> ticks;
    while (ticks.size() < 2 || ticks.back().value < high_) {
      const double value = (first + static_cast<double>(ticks.size())) * step;
      ticks.push_back({value, Label(value)});
    }
    low_ = ticks.front().value;
    high_ = ticks.back().value;
    return ticks;
  }

  // For Unix seconds. The range stays as it is.
  std::vector<Tick> Dates(const absl::TimeZone& zone) {
    if (low_ > high_) Include(0);
    high_ = std::max(high_, low_ + 1);
    int64_t step = 1;
    for (size_t i = 0; (high_ - low_) / static_cast<double>(step) > 7; ++i) {
      step = i < kTimeSteps.size() ? kTimeSteps[i] : 2 * step;
    }
    const char* form = step < 60          ? "%H:%M:%S"
                       : step < kDay      ? "%H:%M"
                       : step < 56 * kDay ? "%e %b"
                                          : "%b %Y";
    const auto local = [&](double seconds) {
      return zone.At(absl::FromUnixSeconds(std::llround(seconds))).cs;
    };
    std::vector<Tick> ticks;
    for (auto at = absl::CivilSecond(absl::CivilDay(local(low_))); at <= local(high_); at += step) {
      const absl::Time time = absl::FromCivil(at, zone);
      if (at < local(low_)) continue;
      const bool is_midnight = step < kDay && at == absl::CivilDay(at);
      ticks.push_back({static_cast<double>(absl::ToUnixSeconds(time)),
                       absl::FormatTime(is_midnight ? "%e %b" : form, time, zone)});
    }
    return ticks;
  }

  double Place(double value, double from, double to) const {
    return std::lerp(from, to, (value - low_) / (high_ - low_));
  }

 private:
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
};

// Settles both ranges.
std::string DrawAxes(const Chart& chart, Axis& across, Axis& up) {
  std::string svg;
  for (const Tick& tick : up.Round()) {
    const double y = up.Place(tick.value, kBottom, kTop);
    absl::StrAppendFormat(
        &svg,
        "<path d='M%g %.1fH%g' stroke='#e3e3e3'/><text x='%g' y='%.1f' text-anchor='end'>%s</text>",
        kLeft, y, kRight, kLeft - 6, y + 4, tick.label);
  }
  for (const Tick& tick : chart.zone ? across.Dates(*chart.zone) : across.Round()) {
    absl::StrAppendFormat(&svg, "<text x='%.1f' y='%g' text-anchor='middle'>%s</text>",
                          across.Place(tick.value, kLeft, kRight), kBottom + 16, tick.label);
  }
  absl::StrAppendFormat(&svg, "<text x='%g' y='%g' text-anchor='middle'>%s</text>",
                        (kLeft + kRight) / 2, kBottom + 32, EscapeHtml(chart.x_label));
  return svg;
}

}  // namespace

std::string Draw(const Chart& chart) {
  Axis across;
  Axis up;
  for (const Chart::Line& line : chart.lines) {
    for (const auto& [x, y] : line.points) {
      across.Include(x);
      up.Include(y);
    }
  }
  std::string svg = DrawAxes(chart, across, up);
  std::string legend;
  size_t colours_used = 0;
  for (const Chart::Line& line : chart.lines) {
    if (!line.is_reference && !line.is_forecast) ++colours_used;
    const char* colour =
        line.is_reference ? "#777" : kColours[(colours_used - 1) % kColours.size()];
    const char* dashes = line.is_reference ? "6 4" : line.is_forecast ? "2 3" : "none";
    absl::StrAppendFormat(
        &svg, "<polyline fill='none' stroke='%s' stroke-width='1.8' stroke-dasharray='%s' points='",
        colour, dashes);
    for (const auto& [x, y] : line.points)
      absl::StrAppendFormat(&svg, "%.1f,%.1f ", across.Place(x, kLeft, kRight),
                            up.Place(y, kBottom, kTop));
    svg += "'/>";
    absl::StrAppendFormat(&legend, "<span><b style='color:%s'>%s</b> %s</span> ", colour,
                          line.is_reference  ? "- -"
                          : line.is_forecast ? "&middot;&middot;&middot;"
                                             : "&#9632;",
                          EscapeHtml(line.name));
  }
  return absl::StrCat(
      "<figure>", chart.title.empty() ? "" : absl::StrCat("<h2>", EscapeHtml(chart.title), "</h2>"),
      "<svg viewBox='0 0 560 280' role='img'>", svg, "</svg><figcaption>", legend,
      "</figcaption></figure>\n");
}

std::string EscapeHtml(absl::string_view text) {
  return absl::StrReplaceAll(
      text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"'", "&#39;"}, {"\"", "&quot;"}});
}

std::string HtmlPage(absl::string_view title, absl::string_view head, absl::string_view body) {
  return absl::StrCat(
      "<!doctype html>\n<html lang='en'><meta charset='utf-8'><meta name='viewport' "
      "content='width=device-width'><title>",
      EscapeHtml(title), "</title><style>", kStyle, "</style>", head, "\n<h1>", EscapeHtml(title),
      "</h1>", body, "</html>\n");
}

std::string ChartPage(absl::string_view title, absl::string_view summary,
                      std::span<const Chart> charts) {
  std::string body = absl::StrCat("<pre>", EscapeHtml(summary), "</pre><main>\n");
  for (const Chart& chart : charts) body += Draw(chart);
  return HtmlPage(title, "", body + "</main>");
}

}  // namespace bursar
