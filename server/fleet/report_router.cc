#include "server/fleet/report_router.h"

#include <algorithm>
#include <map>
#include <memory>
#include <vector>

#include "common/id_form.h"
#include "server/base/text.h"
#include "server/wire/batch.h"

namespace bursar {
namespace {

// The reports of a batch that go to one replica.
struct Parcel {
  v1::BatchReportRequest reports;
  std::vector<int> places;  // In the batch.
};

// Until then a caller does well to retry.
bool IsGoneForGood(const storage::v1::Member& member, const Membership& fleet) {
  const auto succeeds = [&](const storage::v1::Member& other) {
    return other.name() == member.name() && other.term() > member.term();
  };
  return member.state() == storage::v1::Member::STATE_RELEASED &&
         (succeeds(fleet.own) || std::ranges::any_of(fleet.peers, succeeds, &Peer::record));
}

void Unpack(std::span<const int> places, absl::StatusOr<v1::BatchReportResponse> answers,
            v1::BatchReportResponse& response) {
  if (answers.ok() && answers->results().size() != std::ssize(places))
    answers = absl::UnavailableError("the replica that decided did not answer each report");
  for (int i = 0; i < std::ssize(places); ++i) {
    v1::BatchReportResponse::Result& result = *response.mutable_results(places[i]);
    if (answers.ok()) {
      result = answers->results(i);
    } else {
      SetError(answers.status(), *result.mutable_error());
    }
  }
}

}  // namespace

bool ReportRouter::IsOwn(const ReportView& report) const {
  return IssuerOf(report.decision_id).value_or(id_) == id_;
}

absl::StatusOr<const storage::v1::Member*> ReportRouter::FindIssuer(
    const Membership& fleet, const v1::ReportRequest& report) const {
  const absl::string_view issuer = IssuerOf(report.decision_id()).value_or(id_);
  const auto is_issuer = [&](const storage::v1::Member& member) {
    return issuer.empty() ? member.was_alone() : member.id() == issuer;
  };
  if (issuer == id_ || is_issuer(fleet.own)) return nullptr;
  for (const Peer& peer : fleet.peers) {
    if (!is_issuer(peer.record)) continue;
    if (!IsGoneForGood(peer.record, fleet)) return &peer.record;
    return absl::FailedPreconditionError(
        absl::StrCat("decision_id: replica ", Quote(peer.record.name()),
                     " has lost the data that made this decision, and that was released"));
  }
  // A replica makes no decision until those that are in touch with etcd know of it.
  if (fleet.trouble.ok() && absl::AbsDuration(clock_.Now() - fleet.as_of) < kSilence)
    return nullptr;
  return absl::UnavailableError(
      "decision_id: it may be that of a new replica, which this one cannot ask etcd about");
}

void ReportRouter::BookHere(const v1::BatchReportRequest& reports, PeerClient::OnBooked done) {
  v1::BatchReportResponse answers;
  const Reply reply = instance_.calls().ReportParcel(reports, answers);
  if (!reply.status.ok()) return done(reply.status);
  instance_.commits().WhenDurable(
      reply.position,
      [answers = std::move(answers), done = std::move(done)](const absl::Status& status) {
        status.ok() ? done(answers) : done(status);
      });
}

void ReportRouter::Route(const Membership& fleet, bool forwarded,
                         const v1::BatchReportRequest& batch, v1::BatchReportResponse& response,
                         std::function<void()> done) {
  std::map<const storage::v1::Member*, Parcel> parcels;
  for (int i = 0; i < batch.requests().size(); ++i) {
    v1::BatchReportResponse::Result& result = *response.add_results();
    absl::StatusOr<const storage::v1::Member*> issuer = FindIssuer(fleet, batch.requests(i));
    if (forwarded && issuer.value_or(nullptr) != nullptr) {
      issuer = absl::UnavailableError(absl::StrCat("the data of replica ", Quote((*issuer)->name()),
                                                   " that made this decision is not being served"));
    }
    if (!issuer.ok()) {
      ++stats_.undelivered_reports;
      SetError(issuer.status(), *result.mutable_error());
      continue;
    }
    Parcel& parcel = parcels[*issuer];
    *parcel.reports.add_requests() = batch.requests(i);
    parcel.places.push_back(i);
  }

  // Each parcel fills results of its own, and the last to let go of this finishes the call.
  const std::shared_ptr<void> unfinished(nullptr, [done = std::move(done)](void*) { done(); });
  for (auto& [issuer, parcel] : parcels) {
    const bool is_here = issuer == nullptr;
    auto unpack = [this, is_here, unfinished, &response, places = std::move(parcel.places)](
                      absl::StatusOr<v1::BatchReportResponse> answers) {
      if (!is_here)
        (answers.ok() ? stats_.forwarded_reports : stats_.undelivered_reports) += places.size();
      Unpack(places, std::move(answers), response);
    };
    if (is_here) {
      BookHere(parcel.reports, std::move(unpack));
    } else {
      peers_.Forward(*issuer, parcel.reports, std::move(unpack));
    }
  }
}

}  // namespace bursar
