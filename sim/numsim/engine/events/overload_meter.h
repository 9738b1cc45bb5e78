// An instrument: the load that the flows' present rates put on each link. It sends no message, and
// changes nothing that an agent can see.
#pragma once

#include <vector>

#include "numsim/engine/events/async_agents.h"

namespace numsim {

class OverloadMeter {
 public:
  explicit OverloadMeter(AsyncAgents& agents) : agents_(agents), rates_(agents.worker) {}

  // All processes call it together. It needs the flows' estimate step, and one that is const.
  void Measure();

  // By the number of changes that had happened: the largest load / capacity on this process.
  const std::vector<double>& worst() const { return worst_; }

 private:
  AsyncAgents& agents_;
  MessageStore rates_;
  std::vector<double> worst_;
};

}  // namespace numsim
