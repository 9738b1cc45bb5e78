// The terms and the names of the flows that traffic becomes.
#pragma once

#include <string>

#include "absl/container/flat_hash_map.h"
#include "numsim/formats/scenario/routed/traffic.h"

namespace numsim {

class TrafficFlows {
 public:
  // `common` is what every flow starts from.
  TrafficFlows(const Traffic& traffic, const pb::Problem& spec, FlowTerms common,
               std::span<const Node> nodes);

  TrafficClass ClassOf(size_t pair) const {
    return traffic_.details.empty() ? TrafficClass() : traffic_.details[pair].traffic_class;
  }

  // Of a flow that has this share of the pair's size. `factor` multiplies its weight.
  FlowTerms TermsOf(size_t pair, double share, double factor) const;

  // Call once for each flow, in order. `ends` is "A->B"; a class's name follows it, and then a
  // number if several flows would have that name.
  std::string NextName(size_t pair, const std::string& ends);

 private:
  double WeightOf(size_t pair, size_t period, double size, double share) const;
  FlowTerms TermsOfTransfer(size_t pair, double share, double factor) const;

  const Traffic& traffic_;
  const pb::Problem& spec_;
  FlowTerms common_;
  // No name of a node holds a separator, so only flows of the same pair can want the same name.
  bool plain_nodes_;
  // Within the run of equal pairs at hand, which ends there: by class name, its entries and flows.
  size_t end_of_run_ = 0;
  absl::flat_hash_map<std::string, std::pair<int, int>> uses_;
  absl::flat_hash_set<std::string> names_;
};

}  // namespace numsim
