// Charts as inline SVG, on pages that need no script and no network.
#pragma once

#include <absl/strings/string_view.h>
#include <absl/time/time.h>

#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace bursar {

struct Chart {
  struct Line {
    std::string name;
    std::vector<std::pair<double, double>> points;
    bool is_reference = false;  // A plan or a target, drawn dashed.
    bool is_forecast = false;   // Drawn dotted, in the colour of the line before.
  };

  std::string title;
  std::string x_label;
  std::vector<Line> lines;
  // If set, x is in Unix seconds, and is labelled with the dates and times of this zone.
  std::optional<absl::TimeZone> zone = std::nullopt;
};

// Makes any text safe to show in HTML.
std::string EscapeHtml(absl::string_view text);

// The drawing and its legend, as HTML.
std::string Draw(const Chart& chart);

// `title` is plain text. `head` and `body` are HTML.
std::string HtmlPage(absl::string_view title, absl::string_view head, absl::string_view body);

// All of the arguments are plain text. `summary` keeps its columns.
std::string ChartPage(absl::string_view title, absl::string_view summary,
                      std::span<const Chart> charts);

}  // namespace bursar
