#include "tests/end_to_end/etcd_cluster.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <random>

namespace bursar {

std::string FreeAddress() {
  for (std::random_device random;;) {
    const auto port = static_cast<uint16_t>(10'000 + (random() % 20'000));
    const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {}};
    const int probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const int error = bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof(address));
    close(probe);
    if (error == 0) return absl::StrCat("127.0.0.1:", port);
  }
}

EtcdCluster::EtcdCluster(size_t members, std::vector<std::string> tls_flags)
    : tls_flags_(std::move(tls_flags)) {
  const char* scheme = tls_flags_.empty() ? "http://" : "https://";
  while (members_.size() < members)
    members_.push_back({scheme + FreeAddress(), "http://" + FreeAddress()});
}

std::vector<std::string> EtcdCluster::IdentityOf(size_t member) const {
  std::vector<std::string> cluster(members_.size());
  for (size_t i = 0; i < cluster.size(); ++i)
    cluster[i] = absl::StrCat("m", i, "=", members_[i].peer_url);
  return {absl::StrCat("--name=m", member),
          "--data-dir=" + home_.Path(absl::StrCat("m", member, "-", restores_)),
          "--initial-advertise-peer-urls=" + members_[member].peer_url,
          "--initial-cluster=" + absl::StrJoin(cluster, ",")};
}

void EtcdCluster::Start(size_t member) {
  Member& self = members_[member];
  std::vector<std::string> command = {"etcd", "--listen-peer-urls=" + self.peer_url,
                                      "--listen-client-urls=" + self.client_url,
                                      "--advertise-client-urls=" + self.client_url};
  for (const std::vector<std::string>& flags : {IdentityOf(member), tls_flags_})
    command.insert(command.end(), flags.begin(), flags.end());
  self.process.reset();
  self.process = std::make_unique<ChildProcess>(std::move(command), settings_);
}

void EtcdCluster::StartAll() {
  for (size_t i = 0; i < members_.size(); ++i) Start(i);
  for (const Member& member : members_) {
    if (!member.process->AwaitLog("ready to serve client requests"))
      throw std::runtime_error("etcd did not start: " + member.process->log());
  }
}

std::string EtcdCluster::endpoints() const {
  return absl::StrJoin(members_, ",",
                       [](std::string* out, const Member& member) { *out += member.client_url; });
}

void EtcdCluster::Control(const std::string& arguments) const {
  const std::string command =
      absl::StrCat("ETCDCTL_API=3 etcdctl --endpoints=", members_[0].client_url, " ", arguments,
                   " >", home_.Path("said"), " 2>&1");
  if (std::system(command.c_str()) != 0) throw std::runtime_error(ReadFile(home_.Path("said")));
}

void EtcdCluster::Restore() {
  ++restores_;
  for (Member& member : members_) member.process.reset();
  for (size_t i = 0; i < members_.size(); ++i)
    Control(absl::StrCat("snapshot restore ", home_.Path("backup"), " ",
                         absl::StrJoin(IdentityOf(i), " ")));
  StartAll();
}

}  // namespace bursar
