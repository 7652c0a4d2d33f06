#include "server/admin/chart.h"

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

// A range that ends on round numbers.
class Axis {
 public:
  void Include(double value) {
    low_ = std::min(low_, value);
    high_ = std::max(high_, value);
  }

  std::vector<double> Round() {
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
    std::vector<double> ticks = {first * step};
    while (ticks.size() < 2 || ticks.back() < high_)
      ticks.push_back((first + static_cast<double>(ticks.size())) * step);
    low_ = ticks.front();
    high_ = ticks.back();
    return ticks;
  }

  double Place(double value, double from, double to) const {
    return std::lerp(from, to, (value - low_) / (high_ - low_));
  }

 private:
  double low_ = std::numeric_limits<double>::infinity();
  double high_ = -std::numeric_limits<double>::infinity();
};

std::string Label(double value) {
  if (std::abs(value) >= 1e6) return absl::StrFormat("%.4gM", value / 1e6);
  return std::abs(value) >= 1e4 ? absl::StrFormat("%.4gk", value / 1e3)
                                : absl::StrFormat("%.4g", value);
}

std::string Figure(const Chart& chart) {
  Axis across;
  Axis up;
  for (const Chart::Line& line : chart.lines) {
    for (const auto& [x, y] : line.points) {
      across.Include(x);
      up.Include(y);
    }
  }
  std::string svg;
  for (const double tick : up.Round()) {
    const double y = up.Place(tick, kBottom, kTop);
    absl::StrAppendFormat(
        &svg,
        "<path d='M%g %.1fH%g' stroke='#e3e3e3'/><text x='%g' y='%.1f' text-anchor='end'>%s</text>",
        kLeft, y, kRight, kLeft - 6, y + 4, Label(tick));
  }
  for (const double tick : across.Round()) {
    absl::StrAppendFormat(&svg, "<text x='%.1f' y='%g' text-anchor='middle'>%s</text>",
                          across.Place(tick, kLeft, kRight), kBottom + 16, Label(tick));
  }
  absl::StrAppendFormat(&svg, "<text x='%g' y='%g' text-anchor='middle'>%s</text>",
                        (kLeft + kRight) / 2, kBottom + 32, EscapeHtml(chart.x_label));

  std::string legend;
  size_t colours_used = 0;
  for (const Chart::Line& line : chart.lines) {
    const char* colour = line.is_reference ? "#777" : kColours[colours_used++ % kColours.size()];
    absl::StrAppendFormat(&svg, "<polyline fill='none' stroke='%s' stroke-width='1.8'%s points='",
                          colour, line.is_reference ? " stroke-dasharray='6 4'" : "");
    for (const auto& [x, y] : line.points)
      absl::StrAppendFormat(&svg, "%.1f,%.1f ", across.Place(x, kLeft, kRight),
                            up.Place(y, kBottom, kTop));
    svg += "'/>";
    absl::StrAppendFormat(&legend, "<span><b style='color:%s'>%s</b> %s</span> ", colour,
                          line.is_reference ? "- -" : "&#9632;", EscapeHtml(line.name));
  }
  return absl::StrCat("<figure><h2>", EscapeHtml(chart.title),
                      "</h2><svg viewBox='0 0 560 280' role='img'>", svg, "</svg><figcaption>",
                      legend, "</figcaption></figure>\n");
}

}  // namespace

std::string EscapeHtml(absl::string_view text) {
  return absl::StrReplaceAll(
      text, {{"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"'", "&#39;"}, {"\"", "&quot;"}});
}

std::string ChartPage(absl::string_view title, absl::string_view summary,
                      std::span<const Chart> charts) {
  std::string page = absl::StrCat(
      "<!doctype html>\n<html lang='en'><meta charset='utf-8'><meta name='viewport' "
      "content='width=device-width'><title>",
      EscapeHtml(title), "</title><style>", kStyle, "</style>\n<h1>", EscapeHtml(title),
      "</h1><pre>", EscapeHtml(summary), "</pre><main>\n");
  for (const Chart& chart : charts) page += Figure(chart);
  return page + "</main></html>\n";
}

}  // namespace bursar
