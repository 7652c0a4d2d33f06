// Charts as inline SVG, on pages that need no script and no network.
#pragma once

#include <absl/strings/string_view.h>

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
  };

  std::string title;
  std::string x_label;
  std::vector<Line> lines;
};

// Makes any text safe to show in HTML.
std::string EscapeHtml(absl::string_view text);

// All of the arguments are plain text. `summary` keeps its columns.
std::string ChartPage(absl::string_view title, absl::string_view summary,
                      std::span<const Chart> charts);

}  // namespace bursar
