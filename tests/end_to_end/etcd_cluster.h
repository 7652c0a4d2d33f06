#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/end_to_end/child_process.h"

namespace bursar {

// A loopback address below the ports that the system hands out, so that nothing takes it while its
// server is down.
std::string FreeAddress();

// Real etcd members on free loopback ports. Destruction kills them.
class EtcdCluster {
 public:
  // With `tls_flags` for etcd, it serves clients over TLS. No member is started.
  explicit EtcdCluster(size_t members, std::vector<std::string> tls_flags = {});

  // NAME=VALUE for the members' environment, from the next start on.
  void Set(std::string setting) { settings_.push_back(std::move(setting)); }

  // Kills it first, if it runs.
  void Start(size_t member);
  // Returns once they serve.
  void StartAll();
  ChildProcess& process(size_t member) { return *members_[member].process; }

  // As --etcd takes them.
  std::string endpoints() const;

  // Runs etcdctl against the first member, and throws if that fails.
  void Control(const std::string& arguments) const;
  void BackUp() const { Control("snapshot save " + home_.Path("backup")); }
  // Kills all members, and starts a new cluster from the backup.
  void Restore();

 private:
  struct Member {
    std::string client_url;
    std::string peer_url;
    std::unique_ptr<ChildProcess> process = {};
  };

  // The flags that etcd and a restore share.
  std::vector<std::string> IdentityOf(size_t member) const;

  ScratchDirectory home_;
  std::vector<std::string> tls_flags_;
  std::vector<std::string> settings_;
  std::vector<Member> members_;
  int restores_ = 0;
};

}  // namespace bursar
