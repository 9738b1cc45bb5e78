// The paths that flows take once routing has caught up with the links that are down.
#pragma once

#include <vector>

#include "numsim/model/graph/topology.h"
#include "numsim/model/problem.h"

namespace numsim {

// In every period.
bool IsDown(const Problem& problem, size_t link);

// Whether the flow has the same paths in every period, and all join the same two nodes. Others,
// such as multicast trees, are never rerouted.
bool CanReroute(const Problem& problem, size_t flow);

// How many cannot, if the problem has routing.reroute.
int64_t FlowsWithFixedRoutes(const Problem& problem);

class Rerouter {
 public:
  // `start` is the problem before any event, and must outlive the rerouter.
  explicit Rerouter(const Problem& start);

  // The flows whose paths are to differ from those in `now`, given its capacities.
  //
  // A flow has its first paths as long as they are up, and no link has come that was down at first.
  // It keeps its number of paths: if too few are left, dead ones fill the list.
  std::vector<FlowPaths> Changes(const Problem& now) const;

 private:
  const Problem& start_;
  std::vector<Edge> links_;
};

}  // namespace numsim
