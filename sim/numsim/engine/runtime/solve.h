// One solve, from the launcher's side. Of a problem in slices, every process calls it.
#pragma once

#include <map>

#include "numsim/agent/method.h"
#include "numsim/engine/partition/layout.h"
#include "numsim/engine/runtime/progress.h"
#include "numsim/network/geography.h"
#include "numsim/network/outages.h"
#include "numsim/transport/transport.h"

namespace numsim {

struct SolveJob {
  const Problem& problem;
  const Layout& layout;
  const Method& method;
  // With the scenario, the starting counts and any changes. The rest is filled in.
  pb::SolveSetup setup;
  const Outages& outages;  // The setup lists them only if the workers have not had them yet.
  const Solution* warm = nullptr;
  const Geography* geography = nullptr;
  SolveCallbacks callbacks;
  // Also gets the number of waves that had been sent when the agents kept that answer.
  std::function<absl::Status(const Solution&, int64_t waves)> on_checkpoint;
  // If the setup inherits an answer: what the coordinator knew of it.
  std::optional<KeptAnswer> inherited;
  int threads = 0;  // In place of the scenario's.
};

struct SolveOutcome : SolveSummary {
  // The best answer, or the last checkpoint if a process was lost. Empty if there is none.
  std::optional<Solution> solution;
  double cross_worker_share = 0;
  // Of the agents that `mistake` and `stall` name, if the problem is in slices.
  std::map<uint32_t, std::string> names;
};

// A lost process is reported in `failure` too, and leaves the transport failed.
SolveOutcome Solve(SolveJob job, Transport& transport);

// Tells the workers that no more solves follow.
void EndWorkers(Transport& transport);

}  // namespace numsim
