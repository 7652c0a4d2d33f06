#include "server/base/figures.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>

namespace bursar {

std::string Figure(double number) {
  const double size = std::abs(number);
  if (size == 0) return "0";
  if (size < 1000 || !std::isfinite(size)) return absl::StrFormat("%.6g", number);
  std::string text = absl::StrFormat("%.*f", size == std::floor(size) ? 0 : 2, size);
  for (size_t end = std::min(text.find('.'), text.size()); end > 3; end -= 3)
    text.insert(end - 3, 1, ',');
  return absl::StrCat(number < 0 ? "-" : "", text);
}

std::string Rounded(double number) {
  return std::abs(number) < 1000 && number != 0 ? absl::StrFormat("%.4g", number)
                                                : Figure(std::round(number));
}

std::string Share(double part, double whole) {
  return whole > 0 && std::isfinite(whole) ? absl::StrFormat("%.1f%%", 100 * part / whole) : "-";
}

}  // namespace bursar
