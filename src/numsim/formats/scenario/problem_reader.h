// The three ways from a scenario's `problem` to a Problem. `spot` is where that key is.
#pragma once

#include "numsim/formats/scenario/inputs.h"
#include "numsim/model/graph/topology.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

inline bool IsRouted(const pb::Problem& spec) {
  return spec.has_topology() || spec.generate().family() >= pb::Generate::LINE;
}

// That `spec`, with or without lists, is of exactly one kind.
absl::Status CheckKindOfProblem(const pb::Problem& spec, bool listed, const Spot& spot);

// One that is not listed, with no link taken down yet. File names in `spec` are changed to those of
// their copies. The share is made whole if the problem is small. Of any other share, a topology
// comes with all its links.
absl::StatusOr<Problem> ReadProblem(pb::Problem& spec, const Spot& spot, uint64_t seed,
                                    Inputs& inputs, Warnings& warnings, Share& share);

absl::StatusOr<Problem> ReadRoutedProblem(pb::Problem& spec, const Spot& spot, uint64_t seed,
                                          Inputs& inputs, Warnings& warnings, Share& share);

// Shared by the readers.

inline Node ReadNode(const pb::Node& node) {
  return {node.name(), node.has_latitude() ? node.latitude() : kNan,
          node.has_longitude() ? node.longitude() : kNan};
}

// `subject` starts each message, as in `flow "video": `.
absl::Status ReadUtility(const pb::Utility& spec, const Spot& spot, const std::string& subject,
                         size_t periods, FlowTerms& terms);

// What every routed or generated flow starts from.
absl::StatusOr<FlowTerms> CommonTerms(const pb::Problem& spec, const Spot& spot);

// By link, under the metric.
absl::StatusOr<std::vector<double>> RoutingCosts(const pb::Routing& routing, const Spot& spot,
                                                 std::span<const Node> nodes,
                                                 std::span<const Edge> links, Warnings& warnings);

// Refuses, with an estimate, a problem that the machine or 32-bit indices cannot hold.
absl::Status CheckSize(double flow_lanes, double link_lanes, double hops, const Spot& spot,
                       const Share& share);

}  // namespace numsim
