// The times during which agents have crashed or are cut off.
#pragma once

#include <cstdint>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "numsim/control.pb.h"

namespace numsim {

using OutageList = google::protobuf::RepeatedPtrField<pb::Outage>;

// A question costs the logarithm of the agent's outages, however many the run has.
class Outages {
 public:
  Outages() = default;
  explicit Outages(const OutageList& outages);

  bool empty() const { return outages_.empty(); }
  // The first time from `seconds` on at which the agent is not crashed.
  double BackAt(uint32_t agent, double seconds) const;
  // When the agent's first crash after `seconds` begins, or infinity.
  double NextCrash(uint32_t agent, double seconds) const;
  // Whether a split, or its receiver's crash, stops a message.
  bool Stop(uint32_t from, uint32_t to, double sent, double arrival) const;

 private:
  struct Outage {
    double from;
    double until;
    bool silent;
    absl::flat_hash_set<uint32_t> agents;
  };
  struct Entry {
    uint32_t outage;
    double latest_end;  // Of this one and the agent's earlier ones.
  };

  // Whether an outage of the agent's that is in force passes `test`.
  template <typename Test>
  bool Any(uint32_t agent, double seconds, const Test& test) const;

  std::vector<Outage> outages_;                                 // In order of their start.
  absl::flat_hash_map<uint32_t, std::vector<double>> crashes_;  // By agent: their starts.
  absl::flat_hash_map<uint32_t, std::vector<Entry>> by_agent_;
};

}  // namespace numsim
