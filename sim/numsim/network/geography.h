// Propagation delays between agents. A flow sits at its source, and a link at its start.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "numsim/model/problem.h"

namespace numsim {

class Geography {
 public:
  // `coordinator` names a node, or is empty for the first.
  static absl::StatusOr<Geography> Survey(const Problem& problem, const std::string& coordinator);

  // From the route's source to each of its links.
  void AlongRoute(std::span<const uint32_t> route, std::vector<double>& seconds) const;
  double ToCoordinator(uint32_t link) const;

  // Links with neither a delay nor coordinates, which count as 0.
  int64_t unknown_links() const { return unknown_links_; }

 private:
  explicit Geography(const Problem& problem) : problem_(&problem) {}

  const Problem* problem_;
  std::vector<double> link_seconds_;
  std::vector<double> node_seconds_;  // To the coordinator.
  int64_t unknown_links_ = 0;
};

}  // namespace numsim
