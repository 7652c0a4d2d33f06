#include "server/fleet/registry.h"

#include <absl/strings/str_replace.h>
#include <absl/strings/strip.h>

#include "common/status.h"
#include "server/base/text.h"

namespace bursar {
namespace {

using fleet::v1::Transaction;
using fleet::v1::TransactionResult;
using Condition = Transaction::Condition;

// By value, since revisions repeat after etcd is restored from a backup.
void RequireUnchanged(const std::string& key, const Registry::View& view,
                      Transaction& transaction) {
  Condition& condition = *transaction.add_conditions();
  condition.set_key(key);
  if (const auto stored = view.values.find(key); stored != view.values.end()) {
    condition.set_subject(Condition::SUBJECT_VALUE);
    condition.set_value(stored->second);
  } else {
    condition.set_subject(Condition::SUBJECT_REVISION);
    condition.set_revision(0);
  }
}

void AddWrite(const std::string& key, const google::protobuf::Message& value,
              Transaction& transaction) {
  Transaction::Write& write = *transaction.add_then_steps()->mutable_write();
  write.set_key(key);
  write.set_value(value.SerializeAsString());
}

absl::Status Unreadable(const std::string& key) {
  return absl::UnavailableError(absl::StrCat("etcd's key ", Quote(key), " is missing or damaged"));
}

}  // namespace

Registry::Registry(Etcd& etcd, const std::string& prefix, const std::string& instance,
                   FleetStats& stats)
    : etcd_(etcd),
      root_(absl::StrCat(absl::StripSuffix(prefix, "/"), "/",
                         absl::StrReplaceAll(instance, {{"%", "%25"}, {"/", "%2F"}}), "/")),
      stats_(stats) {}

template <typename Range>
void Registry::CoverView(Range& range) const {
  range.set_key(root_ + "fleet/");
  range.set_end(root_ + "fleet0");  // The character after the slash.
}

absl::StatusOr<TransactionResult> Registry::Run(const Transaction& transaction) {
  absl::StatusOr<TransactionResult> result = etcd_.Run(transaction);
  if (result.ok() && result->steps().empty())
    result = absl::UnavailableError("the server that --etcd names does not answer as etcd does");
  if (!result.ok()) ++stats_.etcd_failures;
  return result;
}

absl::StatusOr<Registry::View> Registry::ViewOf(const TransactionResult& result) const {
  View view;
  view.revision = result.header().revision();
  for (const TransactionResult::Pair& pair : result.steps().rbegin()->found().pairs()) {
    view.values[pair.key()] = pair.value();
    const bool whole = pair.key() == CharterKey()
                           ? view.charter.emplace().ParseFromString(pair.value())
                           : view.members.emplace_back().ParseFromString(pair.value()) &&
                                 pair.key() == MemberKey(view.members.back().id());
    if (!whole) return Unreadable(pair.key());
  }
  return view;
}

absl::StatusOr<Registry::View> Registry::Read() {
  Transaction transaction;
  CoverView(*transaction.add_then_steps()->mutable_read());
  ++stats_.etcd_reads;
  BURSAR_ASSIGN_OR_RETURN(const TransactionResult result, Run(transaction));
  return ViewOf(result);
}

absl::StatusOr<storage::v1::FleetConfig> Registry::ReadConfig() {
  Transaction transaction;
  transaction.add_then_steps()->mutable_read()->set_key(ConfigKey());
  ++stats_.etcd_reads;
  BURSAR_ASSIGN_OR_RETURN(const TransactionResult result, Run(transaction));
  const auto& pairs = result.steps(0).found().pairs();
  storage::v1::FleetConfig config;
  if (pairs.empty() || !config.ParseFromString(pairs[0].value())) return Unreadable(ConfigKey());
  return config;
}

absl::StatusOr<bool> Registry::Write(const Change& change, View& view) {
  Transaction transaction;
  RequireUnchanged(CharterKey(), view, transaction);
  if (change.exclusive) {
    Condition& condition = *transaction.add_conditions();
    CoverView(condition);
    condition.set_subject(Condition::SUBJECT_REVISION);
    condition.set_relation(Condition::RELATION_LESS);
    condition.set_revision(view.revision + 1);
  }
  if (change.charter) {
    AddWrite(CharterKey(), *change.charter, transaction);
    AddWrite(ConfigKey(), change.config, transaction);
  }
  for (const storage::v1::Member& member : change.members) {
    RequireUnchanged(MemberKey(member.id()), view, transaction);
    AddWrite(MemberKey(member.id()), member, transaction);
  }
  CoverView(*transaction.add_then_steps()->mutable_read());
  CoverView(*transaction.add_else_steps()->mutable_read());
  ++stats_.etcd_writes;
  stats_.etcd_written_bytes += transaction.ByteSizeLong();
  BURSAR_ASSIGN_OR_RETURN(const TransactionResult result, Run(transaction));
  BURSAR_ASSIGN_OR_RETURN(view, ViewOf(result));
  return result.held();
}

}  // namespace bursar
