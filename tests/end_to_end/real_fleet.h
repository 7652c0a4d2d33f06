#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "client/library/client.h"
#include "tests/end_to_end/etcd_cluster.h"
#include "tests/end_to_end/server_process.h"
#include "tests/support/testing.h"

namespace bursar {

// Real replicas of one instance. Each name has a data directory of its own.
class RealFleet {
 public:
  // `settings` are for every replica, as in ServerProcess.
  RealFleet(const EtcdCluster& etcd, const std::string& yaml,
            std::vector<std::string> settings = {})
      : settings_(std::move(settings)) {
    home_.Write("instance.yaml", InstanceFileFrom(yaml));
    settings_.push_back("BURSAR_ETCD=" + etcd.endpoints());
  }

  // Kills it first, if it runs. It keeps its address, as behind a name.
  ServerProcess& Start(const std::string& name, std::vector<std::string> settings = {}) {
    settings.insert(settings.end(),
                    {"BURSAR_REPLICA=" + name, "BURSAR_DATA_DIR=" + home_.Path(name)});
    settings.insert(settings.end(), settings_.begin(), settings_.end());
    settings.push_back("BURSAR_LISTEN=" +
                       addresses_.try_emplace(name, FreeAddress()).first->second);
    replicas_[name].reset();
    replicas_[name] = std::make_unique<ServerProcess>(home_, settings);
    return *replicas_[name];
  }

  // Returns once they have joined.
  void Join(const std::vector<std::string>& names) {
    for (const std::string& name : names) {
      if (ServerProcess& replica = Start(name); !replica.AwaitLog("joined the fleet"))
        throw std::runtime_error(replica.log());
    }
  }

  ServerProcess& operator[](const std::string& name) { return *replicas_.at(name); }
  v1::GetStatusResponse StatusAt(const std::string& name) {
    return Must(Client({.address = (*this)[name].address()}).GetStatus());
  }
  const ScratchDirectory& home() const { return home_; }

 private:
  ScratchDirectory home_;
  std::vector<std::string> settings_;
  std::map<std::string, std::string> addresses_;
  std::map<std::string, std::unique_ptr<ServerProcess>> replicas_;
};

}  // namespace bursar
