#include <array>
#include <cmath>
#include <cstdlib>

#include "common/is_utf8.h"
#include "server/base/text.h"
#include "server/config/formula.h"

// A formula means the same in brackets, and an error can be sent to a caller.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  bursar::NameIndex attributes;
  bursar::NameIndex features;
  attributes.Add("fee");
  features.Add("value");
  const bursar::Formula::Scope scope{attributes, features, true};
  const std::string text(data, size);
  const auto formula = bursar::Formula::Parse(text, scope);
  if (!formula.ok()) {
    if (!bursar::IsUtf8(formula.status().message())) std::abort();
    return 0;
  }
  const std::array numbers = {0.25};
  const bursar::Formula::Values values{2, 3, numbers, numbers};
  const double result = formula->Evaluate(values);
  const auto negated = bursar::Formula::Parse("-(" + text + ")", scope);
  if (negated.ok() && !std::isnan(result) && negated->Evaluate(values) != -result) std::abort();
  return 0;
}
