// The coordinator's part of a Newton step: whether a trial point stands, and what to aim at next.
#pragma once

#include "numsim/agent/method_context.h"
#include "numsim/agent/run_status.h"
#include "numsim/messages/newton.rows.h"

namespace numsim::newton {

// When the coordinator ends a linear solve.
struct LinearTolerance {
  double weighted = 0;  // For the sum of price * |residual| over the links.
  double relative = 0;  // For the residual's norm, as a share of the right side's.
  int patience = 1;     // Classic PCG: the factor on its limit of iterations.

  bool Met(const Residual& now, double first_squares) const {
    return weighted > 0 ? now.weighted <= weighted
                        : now.squares <= Square(relative) * first_squares;
  }
};

// A Newton step needs this many rounds after its linear solve has been told to stop.
inline constexpr int64_t kRoundsToFinish = 5;

class LineSearch {
 public:
  // Keeps `tolerance` up to date for the solver's part of the coordinator.
  LineSearch(const pb::Algorithm& options, const Traits& traits, LinearTolerance& tolerance)
      : options_(options),
        true_gap_(traits.all_fair && !traits.multipath && !traits.contracts && !traits.delay),
        tolerance_(tolerance) {}

  Stride Decide(const Merit& trial, RunStatus& run_status);

  // From now on the agents report each piece per unit of its own worth.
  void StartRefining() { refining_ = true; }
  bool refining() const { return refining_; }

 private:
  void LoosenIfStuck(const Merit& trial);
  Stride WholeStep(double centring, double mean) const;
  Stride Backtrack(const Merit& trial);
  Stride Refine(const Merit& trial);
  Stride BacktrackClassic(const Merit& trial, RunStatus& run_status);
  double ClassicNorm(const Merit& merit) const;

  const pb::Algorithm& options_;
  bool true_gap_;  // The classic form has one. Otherwise it takes the surrogate gap.
  LinearTolerance& tolerance_;
  Merit base_;
  Stride stride_;
  bool started_ = false;
  bool refining_ = false;
  double strictness_ = 1;  // Classic form: the factor on the tolerance of its solves.
  double share_of_stiffness_ = 1;
  double best_ = kInfinity;
  int idle_steps_ = 0;
};

}  // namespace numsim::newton
