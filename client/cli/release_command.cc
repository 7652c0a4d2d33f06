#include <map>

#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/cli/table.h"
#include "common/status.h"

namespace bursar::cli {

Result Release(const ReleaseFlags& flags, Client& client, const Console& console) {
  v1::ReleaseReplicaRequest request;
  request.set_replica(flags.replica);
  request.set_accept_risk(flags.accept_risk);
  request.set_free_holds(flags.free_holds);
  BURSAR_ASSIGN_OR_RETURN(const v1::ReleaseReplicaResponse response,
                          client.ReleaseReplica(request));
  if (console.json) {
    PrintJson(ToJson(response), console.out);
    return kExitSuccess;
  }
  Table table = {{"CAP", response.released() ? "FREED" : "WOULD BE FREED", "STAYS HELD"}};
  bool holds = false;
  for (const auto& [cap, held] : std::map(response.held().begin(), response.held().end())) {
    table.push_back({cap, Figure(response.amounts().at(cap)), Figure(held)});
    holds |= held > 0;
  }
  if (table.size() > 1) Print(table, console.out);
  if (holds && !flags.free_holds)
    console.out << "Its holds never expire. With --free-holds, only what they were expected to use "
                   "stays.\n";
  console.out
      << "The risk: what the replica has spent since it last wrote to etcd can be spent again,\n"
         "and so can what it still spends if it is only cut off. Each cap may be exceeded by\n"
         "the amount that is freed, or by more if etcd was restored from a backup meanwhile.\n"
      << (response.released() ? "Released.\n"
                              : "Nothing was changed. To release it, add --accept-risk.\n");
  return kExitSuccess;
}

}  // namespace bursar::cli
