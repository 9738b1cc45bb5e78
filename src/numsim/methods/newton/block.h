// A flow's block of the Newton system: its variables and the constraints that only it knows. The
// flow eliminates all of them, so its links see nothing but a response per lane.
#pragma once

#include <span>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/methods/newton/barrier.h"

namespace numsim::newton {

class Block {
 public:
  // What the block and the links exchange for one path in one period.
  struct Lane {
    double price = 0;  // Of the route.
    Pushback route;    // Set before Solve.
    Response answer;   // Set by Solve.
  };

  // How a lane is to start.
  struct Guess {
    Route route;
    double share = 0;  // An equal share, within what the flow wants.
    double stake = 0;  // What that is worth.
    double rate = 0;
  };

  // `settings` must outlive it.
  Block(const FlowSpec& flow, const Settings& settings);

  const FlowTerms& terms() const { return *terms_; }
  std::span<Lane> lanes() const { return lanes_; }
  // Whether one lane's price can move another's rate.
  bool coupled() const { return terms_->paths > 1 || !contract_rows_.empty(); }

  // Fills in each share and stake from the routes.
  void Appraise(std::span<Guess> guesses) const;
  // How far a cold start follows the links' offers, as an exponent.
  double Elasticity(size_t lane) const;
  void Start(std::span<const Guess> guesses);

  void Linearise(const Stride& stride);
  // Answers the lanes' routes. Without `affine`, only the linear part of the answer counts.
  void Solve(bool affine);
  // Takes the last affine Solve as the direction.
  void Aim();
  void Try(const Stride& stride);
  Merit Measure(const Stride& stride) const;
  // What a unit of the period's rate is worth.
  double Marginal(size_t period) const;
  // What the lanes put on their links.
  double Carried(size_t lane) const;
  void WriteEstimate(FlowEstimate estimate) const;

 private:
  // One curve of the utility, and the limit on its width.
  struct Part {
    Variable variable;
    Constraint* limit = nullptr;
  };

  // With several paths: total rate - the paths' rates <= 0.
  struct Split {
    void UndoClipping(const Stride& stride) const;

    Constraint constraint;
    std::span<Variable> paths;  // A path that is down has no weight.
  };

  struct Period {
    std::span<Part> parts;
    Constraint* limit = nullptr;
    Split* split = nullptr;
    Response own;    // Of the total rate, to the price of the route less the subsidies.
    Pushback route;  // Of the path, or of all paths together.
    Response answer;
    double subsidy_change = 0;

    double Total() const;
    Response OfParts() const;
    void FollowStake(bool refining) const;
  };

  // A contract: -(delivered + shortfall) <= -amount.
  struct ContractRow {
    Constraint constraint;
    Variable* shortfall = nullptr;
    double change = 0;
  };

  // What a warm start offers, until Start.
  struct Warm {
    std::span<const double> rates;
    std::span<const double> subsidies;
  };

  double Charge(size_t period) const;
  double Undelivered(size_t contract) const;
  template <typename Visit>
  void ForEachPiece(const Visit& visit) const;
  void SolveContracts(bool affine);

  class Starter;

  const FlowTerms* terms_;
  Arena* arena_;
  const Warm* warm_ = nullptr;
  std::span<Lane> lanes_;
  std::span<Period> periods_;
  std::span<ContractRow> contract_rows_;
  const Settings* settings_;
};

}  // namespace numsim::newton
