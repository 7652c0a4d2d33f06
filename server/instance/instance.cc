#include "server/instance/instance.h"

#include <algorithm>
#include <array>

#include "server/base/hash.h"
#include "server/base/little_endian.h"
#include "server/base/state.h"
#include "server/base/status.h"
#include "server/config/compile.h"
#include "server/config/limits.h"
#include "server/instance/outcome_reader.h"
#include "server/instance/snapshot.h"

namespace bursar {
namespace {

// While decisions are open the journal hears of the time this often, so that a crash sets their
// timeouts back by no more than that.
constexpr int64_t kTimeEntryIntervalNs = 1'000'000'000;

bool SameAttributes(const std::vector<double>& a, const std::vector<double>& b) {
  return std::ranges::equal(
      a, b, [](double x, double y) { return x == y || (!IsKnown(x) && !IsKnown(y)); });
}

}  // namespace

absl::StatusOr<std::unique_ptr<Instance>> Instance::Create(const v1::InstanceConfig& config,
                                                           Entropy& entropy) {
  std::array<uint8_t, DecisionIdCodec::kKeyBytes + sizeof(uint64_t)> random{};
  BURSAR_RETURN_IF_ERROR(entropy.Fill(random));
  const std::string bytes(random.begin(), random.end());
  const uint64_t seed = config.learner().has_seed()
                            ? config.learner().seed()
                            : ReadLittleEndian<uint64_t>(&bytes[DecisionIdCodec::kKeyBytes]);
  return Assemble(config, bytes.substr(0, DecisionIdCodec::kKeyBytes), seed);
}

absl::StatusOr<std::unique_ptr<Instance>> Instance::Assemble(const v1::InstanceConfig& config,
                                                             const std::string& id_key,
                                                             uint64_t seed) {
  BURSAR_ASSIGN_OR_RETURN(Problem problem, Compile(config));
  BURSAR_ASSIGN_OR_RETURN(DecisionIdCodec ids, DecisionIdCodec::Create(id_key));
  std::unique_ptr<Instance> instance(
      new Instance(config, std::move(problem), id_key, std::move(ids)));
  BURSAR_ASSIGN_OR_RETURN(LearnerParts parts, MakeLearnerParts(instance->problem_));
  instance->learner_ = std::make_unique<Learner>(instance->problem_, std::move(parts), seed);
  return instance;
}

Instance::Instance(v1::InstanceConfig config, Problem problem, std::string id_key,
                   DecisionIdCodec ids)
    : config_(std::move(config)),
      problem_(std::move(problem)),
      id_key_(std::move(id_key)),
      ids_(std::move(ids)),
      books_(problem_),
      silent_losses_(problem_),
      requests_(problem_),
      tickets_(problem_),
      room_(problem_.outcomes.size()),
      expected_{room_},
      seen_{room_} {}

void Instance::Advance(absl::Time now, absl::Duration served) {
  now_ = now;
  const Ledger& ledger = books_.ledger();
  const int64_t running_time_ns = ledger.running_time_ns() + absl::ToInt64Nanoseconds(served);
  const bool changed = books_.Advance(
      running_time_ns, [&](const Hold& hold) { Close(hold, hold.state != Hold::State::kAssumed); });
  if (changed ||
      (ledger.has_deadlines() && running_time_ns - recorded_time_ns_ >= kTimeEntryIntervalNs)) {
    storage::v1::Entry time_only;
    Record(time_only);
  }
  silent_losses_.TeachDue(books_, [&](const Hold& hold) { Close(hold, /*learn=*/true); });
  books_.ForgetReceipts(now);
}

absl::Status Instance::Decide(const v1::DecideRequest& request, v1::DecideResponse& response) {
  BURSAR_RETURN_IF_ERROR(requests_.Read(request));
  const bool has_id = !request.request_id().empty();
  const uint64_t request_hash = has_id ? StableHash(request.request_id()) : 0;
  if (const Answer* earlier = has_id ? recent_answers_.Find(request_hash) : nullptr) {
    Respond(*earlier, response);
    return absl::OkStatus();
  }
  Answer& answer = answer_;
  answer.skip_reason = v1::SKIP_REASON_UNSPECIFIED;
  BURSAR_RETURN_IF_ERROR(books_.decisions() < problem_.horizon ? Choose(answer)
                                                               : SkipAfterHorizon(answer));
  Respond(answer, response);
  if (has_id) recent_answers_.Add(request_hash, answer);
  return absl::OkStatus();
}

absl::Status Instance::Choose(Answer& answer) {
  const Ledger& ledger = books_.ledger();
  if (ledger.open_decisions() >= problem_.reports.max_open) {
    return absl::ResourceExhaustedError(absl::StrCat(
        ledger.open_decisions(), " decisions are open; report on them, or raise reports.max_open"));
  }
  const size_t skips = problem_.skip_arm ? 1 : 0;
  const bool has_candidates = requests_.actions().size() > skips;
  for (size_t i = 0; i < room_.size(); ++i)
    room_[i] = ledger.RoomUpTo(i, requests_.largest_max()[i]);
  requests_.KeepAffordable(room_);
  const std::span<const Action> actions = requests_.actions();
  if (actions.empty()) {
    return has_candidates
               ? absl::ResourceExhaustedError("no arm fits what is left under the caps")
               : absl::FailedPreconditionError("no arm is within min_offer and max_offer");
  }
  if (actions.size() == skips) {
    answer.skip_reason = has_candidates ? v1::SKIP_REASON_NO_BUDGET : v1::SKIP_REASON_NO_CANDIDATE;
  }

  FindStanding(standing_);
  const Choice& choice = learner_->Choose(requests_.context(), actions, standing_);
  const Action& action = actions[choice.index];
  const Arm& arm = problem_.arms[action.arm];
  storage::v1::Decided& decided = *decided_.mutable_decided();
  decided.Clear();
  if (!arm.skip) {
    SaveList(action.max, decided.mutable_max());
    SaveList(choice.expectation.amounts, decided.mutable_expected());
    tickets_.Encode(requests_.context(), action, choice.expectation.weight,
                    choice.expectation.probability, *decided.mutable_ticket());
  }
  answer.arm = action.arm;
  answer.offer = IsKnown(action.offer) ? action.offer : 0;
  answer.probability = choice.expectation.probability;
  Issue(!SameAttributes(action.attributes, arm.attributes), answer);
  return absl::OkStatus();
}

absl::Status Instance::SkipAfterHorizon(Answer& answer) {
  if (!problem_.skip_arm) {
    return absl::FailedPreconditionError(
        absl::StrCat("the horizon of ", problem_.horizon, " decisions is over"));
  }
  decided_.mutable_decided()->Clear();
  decided_.mutable_decided()->set_after_horizon(true);
  answer.arm = *problem_.skip_arm;
  answer.offer = 0;
  answer.probability = 1;
  answer.skip_reason = v1::SKIP_REASON_HORIZON_ENDED;
  Issue(false, answer);
  return absl::OkStatus();
}

// Numbers the decision that decided_ describes, and enters it in the books.
void Instance::Issue(bool own_attributes, Answer& answer) {
  storage::v1::Decided& decided = *decided_.mutable_decided();
  decided.set_sequence(books_.next_sequence());
  decided.set_arm(answer.arm);
  ids_.Encode({decided.sequence(), absl::ToUnixMillis(now_), books_.arms()[answer.arm].number,
               own_attributes},
              answer.decision_id);
  books_.Apply(decided);
  Record(decided_);
}

void Instance::Respond(const Answer& answer, v1::DecideResponse& response) const {
  response.set_decision_id(answer.decision_id);
  response.set_arm(problem_.arm_names[answer.arm]);
  response.set_offer(answer.offer);
  response.set_probability(answer.probability);
  response.set_skip(problem_.arms[answer.arm].skip);
  response.set_skip_reason(answer.skip_reason);
}

absl::Status Instance::Report(const v1::ReportRequest& request, v1::ReportResponse& response) {
  BURSAR_ASSIGN_OR_RETURN(Amounts amounts, ReadOutcome(problem_, request));
  const std::optional<DecisionId> id = ids_.Decode(request.decision_id());
  if (!id) return absl::NotFoundError("decision_id: this instance gave out no such id");
  BURSAR_ASSIGN_OR_RETURN(const size_t arm, books_.ArmOf(*id));

  response.Clear();
  const uint64_t report_hash = StableHash(request.report_id());
  if (books_.HasReport(id->sequence, report_hash)) {
    books_.CountDuplicate();
    response.set_duplicate(true);
    return absl::OkStatus();
  }
  BURSAR_RETURN_IF_ERROR(books_.CheckReportable(*id, request.partial(), now_));
  const bool first_event = request.outcome().event() && !books_.HasEvent(id->sequence);
  BURSAR_RETURN_IF_ERROR(CompleteAmounts(*id, arm, first_event, amounts));

  storage::v1::Booked& booked = *booked_.mutable_booked();
  booked.set_sequence(id->sequence);
  booked.set_arm(arm);
  booked.set_decided_unix_ms(id->unix_ms);
  booked.set_report_hash(report_hash);
  SaveList(amounts, booked.mutable_amounts());
  booked.set_event(first_event);
  booked.set_partial(request.partial());
  booked.set_cancel(request.cancel());
  if (problem_.reports.silent_losses && !request.cancel()) {
    if (const Hold* open = books_.ledger().FindOpen(id->sequence)) {
      silent_losses_.NoteReport(books_.ledger().running_time_ns() - open->opened_at_ns);
    }
  }
  Booking booking = books_.Apply(booked);
  Record(booked_);

  response.set_late(booking.late);
  response.set_over_max(booking.over_max);
  response.set_after_hold(booking.after_hold);
  TellLearner(id->sequence, request.cancel(), std::move(booking));
  return absl::OkStatus();
}

absl::Status Instance::CompleteAmounts(const DecisionId& id, size_t arm, bool first_event,
                                       Amounts& amounts) {
  if (first_event && !problem_.arms[arm].skip) {
    const Hold* hold = books_.ledger().FindOpen(id.sequence);
    const Ticket* ticket = hold != nullptr ? tickets_.Decode(hold->ticket) : nullptr;
    BURSAR_RETURN_IF_ERROR(AddEventAmounts(
        problem_, ticket != nullptr ? ticket->action.on_event : books_.EventAmounts(id, arm),
        amounts));
  }
  std::ranges::replace_if(amounts, [](double amount) { return !IsKnown(amount); }, 0.0);
  return absl::OkStatus();
}

void Instance::TellLearner(uint64_t sequence, bool cancel, Booking booking) {
  if (!booking.unforeseen.empty()) learner_->NoteLate(booking.unforeseen);
  if (!booking.closed || booking.closed->taught) return;
  if (problem_.reports.silent_losses && !cancel) {
    silent_losses_.Postpone(sequence, std::move(booking.closed));
  } else {
    Close(*booking.closed, /*learn=*/!cancel);
  }
}

// Tells the learner how a decision ended.
void Instance::Close(const Hold& hold, bool learn) {
  Ticket* ticket = hold.taught ? nullptr : tickets_.Decode(hold.ticket);
  if (ticket == nullptr) return;
  Expectation& expected = expected_;
  std::ranges::copy(hold.expected, expected.amounts.begin());
  expected.weight = ticket->weight;
  expected.probability = ticket->probability;
  if (learn) {
    std::ranges::copy(hold.max, ticket->action.max.begin());
    std::ranges::copy(hold.reported, seen_.amounts.begin());
    seen_.event = hold.event;
    learner_->Learn(ticket->context, ticket->action, expected, seen_);
    return;
  }
  Amounts booked = hold.reported;
  for (size_t i = 0; hold.expired && i < booked.size(); ++i)
    booked[i] += books_.ledger().Assumed(hold, i);
  learner_->Cancel(expected, booked);
}

bool Instance::RenewAllowance() {
  const std::optional<Grant> grant =
      books_.allowance().Plan(books_.next_sequence(), books_.ledger());
  if (!grant) return false;
  storage::v1::Entry entry;
  entry.mutable_granted()->set_sequence_limit(grant->sequence_limit);
  SaveList(grant->amounts, entry.mutable_granted()->mutable_amounts());
  books_.Apply(entry.granted());
  Record(entry);
  return true;
}

void Instance::FindStanding(Standing& standing) const {
  const Ledger& ledger = books_.ledger();
  standing.rounds_left = problem_.horizon - std::min(problem_.horizon, books_.decisions());
  standing.open = ledger.open_decisions();
  standing.projected.resize(problem_.outcomes.size());
  standing.committed.resize(problem_.outcomes.size());
  for (size_t i = 0; i < problem_.outcomes.size(); ++i) {
    standing.projected[i] = ledger.projected(i) + silent_losses_.unexpected(i);
    // Most silent holds are losses that will be freed, so they must not slow the pace.
    standing.committed[i] =
        problem_.reports.silent_losses ? standing.projected[i] : ledger.used(i) + ledger.held(i);
  }
}

void Instance::Record(storage::v1::Entry& entry) {
  recorded_time_ns_ = books_.ledger().running_time_ns();
  entry.set_running_time_ns(recorded_time_ns_);
  if (journal_ != nullptr) journal_->Append(entry);
}

std::unique_ptr<Snapshot> Instance::TakeSnapshot(bool with_recent_answers) {
  auto snapshot = std::make_unique<Snapshot>();
  snapshot->config = config_;
  snapshot->id_key = id_key_;
  snapshot->books = books_.Snapshot();
  learner_->Save(*snapshot->learner.mutable_learner(), snapshot->finish_learner);
  snapshot->postponed = silent_losses_.Snapshot();
  if (problem_.reports.silent_losses)
    SaveList(silent_losses_.report_ages(), snapshot->learner.mutable_report_ages());
  if (with_recent_answers) snapshot->recent_answers = recent_answers_.entries();
  return snapshot;
}

}  // namespace bursar
