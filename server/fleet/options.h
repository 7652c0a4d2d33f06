#pragma once

#include <string>
#include <vector>

namespace bursar {

struct EtcdOptions {
  std::vector<std::string> endpoints;  // HOST:PORT, with or without http:// or https://.
  // Paths of PEM files. Any of them turns TLS on.
  std::string ca = {};
  std::string certificate = {};
  std::string key = {};
};

struct FleetOptions {
  EtcdOptions etcd;
  std::string prefix = "/bursar";  // Of the keys in etcd.
  std::string replica;
  std::string advertise;  // Empty for the address that the server listens on.
  std::string peer_ca;    // The path of a PEM file.

  bool wanted() const { return !etcd.endpoints.empty(); }
};

}  // namespace bursar
