// The links' linear system (E + R K R') y = b, by CHOLMOD's sparse Cholesky factorisation. R holds
// the routes, K the flows' couplings and E the links' own diagonal.
#pragma once

#include <memory>
#include <span>

#include "numsim/agent/coordinator_handle.h"
#include "numsim/messages/central.rows.h"

namespace numsim::central {

// kResourceExhausted means that memory is short; its text is the amount needed, if that is known.
class Cholesky {
 public:
  Cholesky(Gathered<Hop> hops, size_t links);
  ~Cholesky();

  // Fails unless the matrix is positive definite, up to rounding.
  absl::Status Factorise(Gathered<Coupling> couplings, Gathered<Equation> equations);
  absl::Status Solve(Gathered<Equation> equations, std::span<double> solution);

 private:
  class Cholmod;

  std::unique_ptr<Cholmod> cholmod_;
};

}  // namespace numsim::central
