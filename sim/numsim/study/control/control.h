// Model predictive control: section 3 of Trichakis, Zymnis and Boyd, "Dynamic Network Utility
// Maximization with Delivery Contracts".
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

// Its solution is what the first draw committed, and is of that draw's capacities. It counts as
// converged if every solve did.
class ControlStudy final : public Study {
 public:
  ControlStudy(Study& inner, SolveSequence& sequence)
      : Study(&inner), sequence_(sequence), control_(sequence.settings().control()) {}

  // Matches control.capacities to the links. Call it first, on all processes together.
  absl::Status MatchLinks(const Problem& problem);

  Ending Solve(Task task) override;
  void Update(Problem& problem) const override;
  void Describe(pb::Result& result) const override;

  double worst_gap() const { return worst_gap_; }  // Of any solve.
  const std::string& table() const { return table_; }

 private:
  void Draw(int draw, Problem& problem) const;
  // For all periods after `now`, from what is known by then.
  double Forecast(const Problem& truth, size_t link, size_t now) const;
  // The periods from `now` on, as the agents see them, after what `plan` has delivered.
  Problem Remainder(const Problem& truth, size_t now, const Solution& plan) const;
  // These two return whether `last_` holds a certified answer.
  bool Plan(const Task& task, const Problem& truth, Solution& plan);
  bool SolveOnce(Task task, Problem problem, const Problem& truth, const Solution& committed);
  void Score(int draw, const Problem& truth, const Solution& plan, const Solution& prescient);

  SolveSequence& sequence_;
  const pb::Control& control_;
  // By link; null for a recorded series.
  std::vector<const pb::CapacityDistribution*> distributions_;
  std::optional<Solution> first_plan_;
  Ending last_;
  std::optional<bool> settled_;  // False once any solve has ended with unsettled rates.
  pb::ControlOutcome means_;
  double worst_gap_ = 0;
  std::string table_;
};

}  // namespace numsim
