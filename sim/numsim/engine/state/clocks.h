// The simulated time that agents have reached. An agent whose clock is infinite waits for a message
// that never comes, and so sends no more.
#pragma once

#include <array>
#include <vector>

#include "numsim/engine/state/worker_state.h"

namespace numsim {

struct Clocks {
  // As the solve starts. Those of agents are empty unless the worker is timed.
  explicit Clocks(const WorkerState& worker);

  // When one of this process's agents leaves: it takes no step and sends nothing from then on.
  double EndOf(uint32_t agent_number) const {
    return ends.empty() ? kInfinity : ends[own->PositionOf(agent_number)];
  }
  // The latest that this process's agents have reached before they left.
  double Latest(const WorkerState& worker) const;

  std::array<std::vector<double>, 2> agents;  // By role, then by agent of this process.
  std::vector<double> relays;                 // By number of their group.
  double coordinator;
  const OwnAgents* own;
  std::vector<double> ends;  // By position, or empty.
  // If there are ends: by role and by row of its batches, when the row's sender leaves.
  std::array<std::vector<double>, 2> ends_of_rows;
};

// When one of this process's agents joins the solve.
inline double StartOf(const WorkerState& worker, uint32_t agent_number) {
  const pb::SolveSetup& setup = worker.setup;
  return setup.starts().empty() ? setup.start_seconds()
                                : SpanOf(setup.starts())[worker.own.PositionOf(agent_number)];
}

}  // namespace numsim
