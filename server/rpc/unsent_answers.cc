#include "server/rpc/unsent_answers.h"

namespace bursar {

void CancelUnsent(const DecideView& request, const v1::DecideResponse& response,
                  InstanceCalls& calls) {
  if (!request.request_id.empty() || response.skip() || response.decision_id().empty()) return;
  ReportView cancel;
  cancel.decision_id = response.decision_id();
  // Should the answer have got through after all, the caller's report must not pass for a repeat.
  cancel.report_id = "bursar:unsent";
  cancel.cancel = true;
  v1::ReportResponse receipt;
  calls.Report(cancel, receipt);  // If that fails, the hold lasts until its timeout.
}

void CancelUnsent(const BatchView<DecideView>& batch, const WireResults& results,
                  InstanceCalls& calls) {
  v1::BatchDecideResponse answers;
  answers.ParseFromString(std::string(results.bytes()));
  for (int i = 0; i < answers.results().size(); ++i)
    CancelUnsent(batch.requests[i], answers.results(i).response(), calls);
}

}  // namespace bursar
