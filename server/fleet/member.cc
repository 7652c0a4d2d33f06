#include "server/fleet/member.h"

#include <algorithm>
#include <utility>

#include "common/status.h"
#include "server/base/text.h"
#include "server/config/compile.h"
#include "server/fleet/release.h"
#include "server/fleet/share/claims.h"
#include "server/fleet/share/tally.h"

namespace bursar {
namespace {

using Record = storage::v1::Member;
using Link = FleetTerms::Link;

// A little under a second, so that steps half a second apart do not just miss it.
constexpr absl::Duration kHeartbeat = absl::Milliseconds(900);
constexpr int kMostWriteAttempts = 8;

// The instance itself knows only of the reports that came to this replica. One that has been silent
// for a late window can get none for what it did before.
absl::Status CheckNoneReported(const v1::InstanceConfig& config, std::span<const Peer> peers,
                               absl::Time now) {
  BURSAR_ASSIGN_OR_RETURN(const Problem problem, Compile(config));
  for (const auto& [record, running] : peers) {
    const absl::Duration silence = now - absl::FromUnixMillis(record.written_unix_ms());
    if (!running && silence > problem.reports.late_window) continue;
    for (const std::string& name : record.tally().reported_outcomes()) {
      if (problem.outcome_names.Find(name)) continue;
      return absl::FailedPreconditionError(
          absl::StrCat("resource ", Quote(name), " is gone, but reports may still come for it at ",
                       "replica ", Quote(record.name()), "; put it back for one late window"));
    }
  }
  return absl::OkStatus();
}

}  // namespace

Member::Member(Options options, Registry& registry, const LocalReplica& instance,
               const Clock& clock)
    : Member(std::move(options), registry, instance, clock, instance.identity()) {}

Member::Member(Options options, Registry& registry, const LocalReplica& instance,
               const Clock& clock, LocalReplica::Identity identity)
    : options_(std::move(options)),
      registry_(registry),
      instance_(instance),
      clock_(clock),
      id_(std::move(identity.tag)),
      state_(std::move(identity.state)),
      serial_at_start_(state_.serial()),
      has_decided_(identity.has_decided),
      roster_(id_, state_),
      config_(options_.file, options_.run, registry, instance) {}

void Member::Step(bool urgent) {
  if (!refusal_.ok()) return;
  const absl::Status status = Exchange(urgent, /*leaving=*/false);
  if (absl::IsFailedPrecondition(status)) refusal_ = status;
  cut_off_ = !status.ok();
  if (cut_off_) roster_.LoseTouch();
  trouble_ = cut_off_ ? status : CheckMayTake();
  FleetTerms terms = Terms();
  instance_.ChangeShare([&](const Situation& /*local*/, FleetShare& share) {
    share.SetTerms(std::move(terms));
    return std::nullopt;
  });
}

absl::Status Member::Leave() {
  if (!has_written_) return absl::OkStatus();
  has_joined_ = false;
  return Exchange(/*urgent=*/true, /*leaving=*/true);
}

absl::Status Member::Exchange(bool urgent, bool leaving) {
  BURSAR_ASSIGN_OR_RETURN(view_, registry_.Read());
  for (int attempt = 0; attempt < kMostWriteAttempts; ++attempt) {
    BURSAR_RETURN_IF_ERROR(Absorb());
    if (!leaving) BURSAR_RETURN_IF_ERROR(CheckName());
    if (!CheckMayWrite().ok() || !(urgent || IsDue())) return absl::OkStatus();
    if (!std::exchange(has_learned_, true) && !has_decided_ && options_.learn_from)
      options_.learn_from(roster_.Peers());

    Draft draft = Prepare(leaving);
    BURSAR_RETURN_IF_ERROR(instance_.Sync());
    BURSAR_ASSIGN_OR_RETURN(const bool written, registry_.Write(draft.change, view_));
    if (written) return Accept(std::move(draft));
    urgent = true;
  }
  return absl::UnavailableError("other replicas kept writing to etcd first");
}

absl::Status Member::Absorb() {
  const bool was_member = roster_.own() != nullptr;
  const bool has_history = was_member || state_.was_alone();
  if (was_member && !state_.root().empty() && state_.root() != registry_.root()) {
    return absl::FailedPreconditionError(absl::StrCat("this data belongs to the fleet under ",
                                                      state_.root(), ", not ", registry_.root(),
                                                      "; check --etcd-prefix"));
  }
  BURSAR_RETURN_IF_ERROR(config_.CheckFleet(view_.charter, has_history));
  seen_at_ = clock_.Now();
  roster_.Absorb(view_.members, seen_at_);
  // An operator may have released the replica while it could not be heard.
  if (const Roster::Entry* own = roster_.own()) {
    for (FleetTerms::Grant& grant : grants_)
      grant.claim.set_amount(std::min(grant.claim.amount(), ClaimOn(own->record, grant.claim)));
  }
  BURSAR_RETURN_IF_ERROR(CheckOwnRecord());
  BURSAR_RETURN_IF_ERROR(config_.Follow(view_.charter, has_history));
  if (was_member && config_.is_unwritten()) roster_.NoteLoss();
  return absl::OkStatus();
}

// Each serial is journaled before it is sent, so a higher one was sent from another disk.
absl::Status Member::CheckOwnRecord() const {
  const Roster::Entry* own = roster_.own();
  if (own == nullptr && roster_.entries().size() >= kMaxMembers) {
    return absl::FailedPreconditionError(absl::StrCat(
        "the fleet has had ", kMaxMembers, " data directories, and takes no more; reuse one"));
  }
  const auto was_alone = [](const auto& item) { return item.second.record.was_alone(); };
  if (own == nullptr && state_.was_alone() && std::ranges::any_of(roster_.entries(), was_alone)) {
    return absl::FailedPreconditionError(
        "this data is a single server's, and the fleet has that of another already; their decision "
        "ids could not be told apart");
  }
  if (own == nullptr || own->record.run() == options_.run ||
      own->record.serial() <= serial_at_start_) {
    return absl::OkStatus();
  }
  return absl::FailedPreconditionError(
      absl::StrCat("etcd knows later books of this data directory than it has, written by replica ",
                   Quote(own->record.name()), " at ", own->record.address(),
                   "; it is a copy, or an old backup; start on an empty directory instead"));
}

absl::Status Member::CheckName() const {
  const Roster::Entry* own = roster_.own();
  for (const auto& [id, entry] : roster_.entries()) {
    if (id == id_ || entry.record.name() != options_.name) continue;
    const bool is_taken =
        has_written_ ? entry.record.term() > own->record.term() : entry.moved && entry.running();
    if (!is_taken) continue;
    return absl::FailedPreconditionError(absl::StrCat(
        "the name ", Quote(options_.name), " is in use by the replica at ", entry.record.address(),
        "; to serve this data too, give it another --replica"));
  }
  return absl::OkStatus();
}

absl::Status Member::CheckMayWrite() const {
  // The others wait only so long to hear of a loss.
  if (has_written_ || roster_.found_loss()) return absl::OkStatus();
  for (const auto& [id, entry] : roster_.entries()) {
    const bool is_earlier_self = id == id_ || entry.record.name() == options_.name;
    if (is_earlier_self && entry.running() && entry.record.run() != options_.run)
      return absl::UnavailableError("it is making sure that no other process runs in its place");
  }
  // The replicas of a fleet that etcd has forgotten would soon write it again.
  if (roster_.own() == nullptr && !view_.charter && !roster_.HasWatched())
    return absl::UnavailableError("it is making sure that the fleet is new");
  return absl::OkStatus();
}

absl::Status Member::CheckMayTake() const {
  BURSAR_RETURN_IF_ERROR(CheckMayWrite());
  BURSAR_RETURN_IF_ERROR(roster_.CheckComplete());
  return roster_.HasWatched() ? absl::OkStatus()
                              : absl::UnavailableError("it waits to hear from the other replicas");
}

bool Member::IsDue() const {
  if (!has_written_ || absl::AbsDuration(clock_.Now() - written_at_) >= kHeartbeat) return true;
  const Record& own = roster_.own()->record;
  const bool may_take_again = (!trouble_.ok() || !has_joined_) && CheckMayTake().ok();
  return may_take_again || own.state() != Record::STATE_RUNNING || own.epoch() != roster_.Epoch() ||
         own.config_version() != config_.version();
}

Member::Draft Member::Prepare(bool leaving) {
  using Aim = GrantPlanner::Aim;
  const Aim aim = leaving ? Aim::kLeave : CheckMayTake().ok() ? Aim::kTopUp : Aim::kKeep;
  Draft draft;
  Record record;
  state_.set_serial(state_.serial() + 1);
  // In one go, so that no decision comes between reading the books and cutting the grants.
  instance_.ChangeShare([&](const Situation& local, FleetShare& share) {
    share.SetTerms(Terms());
    GrantPlanner::Plan plan = planner_.Make(share, aim, local.Phase(), clock_.Now());
    draft.grants = plan.grants;
    for (FleetTerms::Grant& grant : plan.grants) {
      const double granted = GrantedIn(grants_, grant.claim);
      draft.raises |= grant.claim.amount() > granted;
      grant.claim.set_amount(std::min(grant.claim.amount(), granted));
    }
    grants_ = std::move(plan.grants);
    share.SetTerms(Terms());
    record.mutable_claims()->Assign(plan.claims.begin(), plan.claims.end());
    record.set_requests_per_second(plan.requests_per_second);
    *record.mutable_tally() = TallyOf(local.state.problem, local.state.books);
    return StateToJournal();
  });
  CompleteRecord(leaving, record);

  Registry::Change& change = draft.change;
  change.exclusive = draft.raises || !has_written_ || roster_.found_loss();
  if (config_.is_unwritten()) config_.AddTo(change);
  for (const auto& [id, entry] : roster_.entries()) {
    if (entry.lost && id != id_) change.members.push_back(entry.record);
  }
  change.members.push_back(std::move(record));
  return draft;
}

void Member::CompleteRecord(bool leaving, Record& record) {
  record.set_id(id_);
  record.set_name(options_.name);
  record.set_address(options_.address);
  record.set_run(options_.run);
  record.set_serial(state_.serial());
  record.set_epoch(roster_.Epoch());
  record.set_state(leaving ? Record::STATE_STOPPED : Record::STATE_RUNNING);
  record.set_config_version(config_.version());
  record.set_written_unix_ms(absl::ToUnixMillis(clock_.Now()));
  record.set_was_alone(state_.was_alone());
  for (const auto& [id, entry] : roster_.entries()) {
    if (has_written_ && id == id_) record.set_term(entry.record.term());
    if (!has_written_ && entry.record.name() == options_.name)
      record.set_term(std::max(record.term(), entry.record.term() + 1));
  }
}

absl::Status Member::Accept(Draft draft) {
  const bool is_newcomer = roster_.own() == nullptr && !roster_.entries().empty();
  const bool could_take = CheckMayTake().ok();
  has_written_ = true;
  written_at_ = clock_.Now();
  roster_.NoteWritten();
  BURSAR_RETURN_IF_ERROR(Absorb());
  // The others must know of it before they are sent reports for its decisions.
  if (is_newcomer) roster_.WatchAnew();
  if (!could_take || !CheckMayTake().ok()) return absl::OkStatus();
  if (draft.raises) {
    instance_.ChangeShare(
        [&](const Situation& /*local*/, FleetShare& /*share*/) { return StateToJournal(); });
    BURSAR_RETURN_IF_ERROR(instance_.Sync());
  }
  grants_ = std::move(draft.grants);
  has_joined_ = roster_.own()->record.state() == Record::STATE_RUNNING;
  return absl::OkStatus();
}

const storage::v1::ReplicaState& Member::StateToJournal() {
  state_.set_root(registry_.root());
  state_.set_fleet_id(config_.fleet_id());
  state_.set_accepted_file(config_.file_hash());
  roster_.Save(state_);
  return state_;
}

FleetTerms Member::Terms() const {
  Membership known = membership();
  return {known.link, grants_, std::move(known.peers), std::move(known.own)};
}

Membership Member::membership() const {
  Membership known{Link::kInTouch, cut_off_, has_written_, trouble_, seen_at_, {}, roster_.Peers()};
  if (!trouble_.ok()) known.link = cut_off_ ? Link::kCutOff : Link::kWary;
  if (!has_joined_ || !refusal_.ok()) known.link = Link::kNotJoined;
  if (const Roster::Entry* own = roster_.own()) known.own = own->record;
  known.own.set_id(id_);
  known.own.set_was_alone(state_.was_alone());
  known.own.set_name(options_.name);
  known.own.set_address(options_.address);
  return known;
}

// For a change that is no part of the replica's own record.
absl::Status Member::Commit(const Registry::Change& change) {
  const absl::StatusOr<bool> written = registry_.Write(change, view_);
  Step(/*urgent=*/true);
  if (!written.ok())
    return Prefixed(written.status(), "the change may or may not have been made: ");
  return *written ? absl::OkStatus()
                  : absl::AbortedError("the fleet has changed meanwhile; look at it again");
}

absl::Status Member::Refresh() {
  Step();
  if (!cut_off_ && has_written_) return absl::OkStatus();
  return absl::UnavailableError(absl::StrCat("nothing was changed: ", trouble_.message()));
}

absl::Status Member::UpdateConfig(const v1::UpdateConfigRequest& request,
                                  v1::UpdateConfigResponse& response) {
  BURSAR_RETURN_IF_ERROR(Refresh());
  BURSAR_ASSIGN_OR_RETURN(const std::optional<Registry::Change> change,
                          config_.Propose(request, response));
  BURSAR_RETURN_IF_ERROR(CheckNoneReported(request.config(), roster_.Peers(), clock_.Now()));
  return change ? Commit(*change) : absl::OkStatus();
}

absl::Status Member::Release(const v1::ReleaseReplicaRequest& request,
                             const std::set<std::string>& answering,
                             v1::ReleaseReplicaResponse& response) {
  BURSAR_RETURN_IF_ERROR(Refresh());
  std::vector<Peer> members;
  for (const auto& [id, entry] : roster_.entries())
    members.push_back({entry.record, id == id_ || entry.running() || answering.contains(id)});
  std::map<std::string, storage::v1::Claim> windows;
  instance_.Read([&](const Instance& /*local*/, const FleetShare& share) {
    windows = CurrentWindows(share.problem(), share.ledger());
  });
  Registry::Change change;
  BURSAR_ASSIGN_OR_RETURN(change.members, ReleasedRecords(request, members, windows, response));
  if (!request.accept_risk()) return absl::OkStatus();
  BURSAR_RETURN_IF_ERROR(Commit(change));
  response.set_released(true);
  return absl::OkStatus();
}

}  // namespace bursar
