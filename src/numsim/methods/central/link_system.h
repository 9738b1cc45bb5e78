// A coordinator that solves the links' linear system, which cholesky.h describes.
#pragma once

#include <string>

#include "numsim/agent/coordinator_handle.h"
#include "numsim/base/phase.h"
#include "numsim/messages/central.rows.h"

namespace numsim::central {

class LinkSystem {
 public:
  // A refusal for lack of memory names the `alternative`.
  explicit LinkSystem(std::string alternative) : alternative_(std::move(alternative)) {}

  // Hops come once. The matrix is factorised again whenever couplings come.
  Outcome Solve(Gathered<Hop> hops, Gathered<Coupling> couplings, Gathered<Equation> equations,
                Scattered<kLinks> solution, RunStatus& run_status);

 private:
  std::string alternative_;
  // A factorisation can take hours and cannot be interrupted, so it is isolated.
  PhaseObserver::Caller solver_;
};

}  // namespace numsim::central
