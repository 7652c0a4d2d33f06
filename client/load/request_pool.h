#pragma once

#include <absl/status/statusor.h>

#include <cstdint>
#include <istream>
#include <string>
#include <vector>

#include "bursar/v1/bursar.pb.h"
#include "server/bandit/sampling.h"
#include "server/config/item.h"
#include "server/config/problem.h"

namespace bursar {

class RequestReader;

// Requests that an instance accepts, to be sent round and round, and outcomes to go with them.
// Immutable.
class RequestPool {
 public:
  // Random features, some of the items, and random values for the attributes that only a request
  // can give. `problem` must outlive the pool. `items` are the server's, or some of them.
  static absl::StatusOr<RequestPool> Invent(const Problem& problem, uint64_t seed,
                                            std::span<const v1::Item> items = {});

  // One DecideRequest a line, in Protobuf's JSON. It stops after 64 MiB. `name` is for messages.
  static absl::StatusOr<RequestPool> Read(const Problem& problem, std::istream& input,
                                          const std::string& name,
                                          std::span<const v1::Item> items = {});

  const Problem& problem() const { return problem_; }
  size_t size() const { return requests_.size(); }
  const v1::DecideRequest& operator[](size_t index) const { return requests_[index]; }

  // A random outcome of playing `arm` on a request, with the item of that name if it is not empty.
  // It states every amount, within its `max`.
  void Resolve(size_t index, size_t arm, Random& random, v1::Outcome& outcome,
               const std::string& item = "") const;

 private:
  RequestPool(const Problem& problem, std::span<const v1::Item> items);

  absl::Status Add(v1::DecideRequest request, RequestReader& reader);
  Action ActionOf(size_t index, size_t arm, const std::string& item) const;
  absl::Status AddJson(const std::string& json, RequestReader& reader);

  const Problem& problem_;
  absl::flat_hash_map<std::string, Item> items_;
  std::vector<v1::DecideRequest> requests_;
  std::vector<std::vector<double>> features_;  // The numeric ones of each request.
};

}  // namespace bursar
