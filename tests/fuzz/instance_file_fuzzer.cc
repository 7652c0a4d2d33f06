#include <algorithm>
#include <cstdlib>

#include "server/config/config_changes.h"
#include "server/config/instance_file.h"
#include "server/config/yaml_writer.h"
#include "server/instance/instance.h"
#include "server/status/instance_status.h"
#include "tests/support/fakes.h"

// A file that is accepted makes an instance that gives valid probabilities, and can be written out
// and read again.
extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  const auto config = bursar::ParseInstanceFile({data, size}, "file");
  if (!config.ok()) return 0;
  bursar::SeededEntropy entropy;
  const auto created = bursar::Instance::Create(*config, entropy);
  if (!created.ok()) return 0;
  bursar::Instance& instance = **created;
  instance.Advance(std::max(instance.state().problem.horizon.start, absl::UnixEpoch()),
                   absl::ZeroDuration());
  for (int round = 0; round < 4; ++round) {
    bursar::v1::DecideRequest request;
    request.mutable_context()->mutable_dense()->Resize(
        static_cast<int>(instance.state().problem.numeric_names.size()), round);
    bursar::v1::DecideResponse decision;
    if (!instance.Decide(request, decision).ok()) continue;
    const bool valid = decision.probability() > 0 && decision.probability() <= 1;
    if (!valid) std::abort();
    bursar::v1::ReportRequest report;
    report.set_decision_id(decision.decision_id());
    report.mutable_outcome()->set_event(round % 2 == 0);
    bursar::v1::ReportResponse receipt;
    instance.Report(report, receipt).IgnoreError();
  }
  DescribeInstance(instance, /*with_history=*/true);
  const auto reread = bursar::ParseInstanceFile(bursar::YamlFile(*config), "copy");
  if (!reread.ok() || !bursar::ListChanges(*config, *reread).empty()) std::abort();
  return 0;
}
