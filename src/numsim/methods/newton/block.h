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
    Pushback route;   // Given to Solve or Aim.
    Response answer;  // Set by them.
  };

  // How a lane is to start.
  struct Guess {
    Route route;
    double share = 0;  // An equal share, within what the flow wants.
    double stake = 0;  // What that is worth.
    double rate = 0;
  };

  Block(const FlowSpec& flow, bool classic);

  const FlowTerms& terms() const { return *terms_; }
  // By lane: the price of its route.
  std::span<double> prices() const { return {prices_, size_t{period_count_} * terms_->paths}; }
  // Whether one lane's price can move another's rate.
  bool coupled() const { return terms_->paths > 1 || !contract_rows().empty(); }

  // Fills in each share and stake from the routes.
  void Appraise(std::span<Guess> guesses) const;
  // How far a cold start follows the links' offers, as an exponent.
  double Elasticity(size_t lane) const;
  // Only the classic form has an `initial_price`.
  void Start(std::span<const Guess> guesses, double initial_price = kNan);

  void Linearise(const Stride& stride);
  // Answers the lanes' routes. Without `affine`, only the linear part of the answer counts.
  void Solve(bool affine, std::span<Lane> lanes);
  // Solves, and takes the answer as the direction.
  void Aim(std::span<Lane> lanes);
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
    Response own;  // Of the total rate, to the price of the route less the subsidies.

    double Total() const;
    Response OfParts() const;
    void FollowStake(bool refining) const;
  };

  // What solving finds for a period.
  struct Solved {
    Pushback route;  // Of the path, or of all paths together.
    Response answer;
    double subsidy_change = 0;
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

  std::span<Period> periods() const { return {periods_, period_count_}; }
  std::span<ContractRow> contract_rows() const {
    return {contract_rows_, terms_->contracts().size()};
  }

  double Charge(size_t period) const;
  double Undelivered(size_t contract) const;
  template <typename Visit>
  void ForEachPiece(const Visit& visit) const;
  void SolvePeriods(bool affine, std::span<Lane> lanes, std::span<Solved> solved);
  void SolveContracts(bool affine, std::span<Solved> solved);

  class Starter;

  const FlowTerms* terms_;
  Arena* arena_;
  const Warm* warm_ = nullptr;
  // A million flows have a block each, so these are bare pointers.
  double* prices_;
  Period* periods_;
  ContractRow* contract_rows_;
  uint32_t period_count_;
  bool classic_;
};

}  // namespace numsim::newton
