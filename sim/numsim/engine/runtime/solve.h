// One solve. Every process calls it, with its own slice of the problem.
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
  // With the scenario, the profiles, the starting counts and any changes. The rest is filled in.
  pb::SolveSetup setup;
  const Outages& outages;
  const Solution* warm = nullptr;
  const Geography* geography = nullptr;
  SolveCallbacks callbacks;
  // Also gets the number of waves that had been sent when the agents kept that answer.
  std::function<absl::Status(const Solution&, int64_t waves)> on_checkpoint;
  // If the setup inherits an answer: what the coordinator knew of it.
  std::optional<KeptAnswer> inherited;
  std::optional<pb::Stall> unheard;  // News that never gets through, in place of any other stall.
  int threads = 0;                   // In place of the scenario's.
};

// Only the launcher knows more than the solution.
struct SolveOutcome : SolveSummary {
  // The slice's part of the best answer, or of the last checkpoint. Empty if there is none.
  std::optional<Solution> solution;
  double cross_worker_share = 0;
  // Of the agents that `mistake` and `stall` name.
  std::map<uint32_t, std::string> names;
};

// A lost process is reported in `failure` too, and leaves the transport failed.
SolveOutcome Solve(SolveJob job, Transport& transport);

}  // namespace numsim
