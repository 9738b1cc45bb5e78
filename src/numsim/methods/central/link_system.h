// A coordinator that solves the links' linear system (E + R K R') y = b by sparse Cholesky, where
// R holds the routes, K the flows' couplings and E the links' own diagonal.
#pragma once

#include <memory>
#include <string>

#include "numsim/agent/desk.h"
#include "numsim/messages/central.rows.h"

namespace numsim::central {

class LinkSystem {
 public:
  // A refusal for lack of memory names the `alternative`.
  explicit LinkSystem(std::string alternative);
  ~LinkSystem();

  // Hops come once. The matrix is factorised again whenever couplings come.
  Outcome Solve(Gathered<Hop> hops, Gathered<Coupling> couplings, Gathered<Equation> equations,
                Deal<kLinks> solution, Ledger& ledger);

 private:
  class Cholmod;

  std::string alternative_;
  std::unique_ptr<Cholmod> cholmod_;
};

}  // namespace numsim::central
