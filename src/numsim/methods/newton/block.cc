#include "numsim/methods/newton/block.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "absl/container/fixed_array.h"
#include "numsim/methods/first_guess.h"
#include "numsim/methods/newton/triangle.h"

namespace numsim::newton {
namespace {

// A contract that pins a rate leaves it no variance but rounding, which must not be negative.
constexpr double kLeastVarianceShare = 1e-14;

double PriceOf(const Constraint* constraint) {
  return constraint == nullptr ? 0 : constraint->price.now;
}

Response Within(const Response& response, const Constraint* limit) {
  return limit == nullptr ? response : Against(response, limit->pushback());
}

// Aims the limit, if there is one, and returns the change in all that the rate inside it is
// charged.
double AimLimit(Constraint* limit, const Response& inside, double charge_change) {
  if (limit == nullptr) return charge_change;
  limit->Aim(limit->Settle(inside, charge_change));
  return charge_change + limit->price.change;
}

Response Linear(const Response& response, bool affine) {
  return {affine ? response.mean : 0, response.variance};
}

}  // namespace

double Block::Period::Total() const {
  double total = 0;
  for (const Part& part : parts) total += part.variable.rate.now;
  return total;
}

Response Block::Period::OfParts() const {
  Response sum;
  for (const Part& part : parts) sum.Merge(Within(part.variable.response, part.limit));
  return sum;
}

// What each unit of the period's total rate is charged.
double Block::Charge(size_t period) const {
  const Period& own = periods_[period];
  double charge = own.split != nullptr ? own.split->constraint.price.now : prices_[period];
  for (size_t k = 0; k < contract_rows().size(); ++k) {
    charge -= terms_->contracts()[k].coefficient(period) * contract_rows_[k].constraint.price.now;
  }
  return charge + PriceOf(own.limit);
}

// The left side of the contract's constraint.
double Block::Undelivered(size_t contract) const {
  const Contract& terms = terms_->contracts()[contract];
  const Variable* shortfall = contract_rows_[contract].shortfall;
  double sum = shortfall != nullptr ? shortfall->rate.now : 0;
  for (size_t t = terms.first; t < terms.end(); ++t) {
    sum += terms.coefficient(t) * periods_[t].Total();
  }
  return -sum;
}

// Shows `visit` each variable with what it is charged, and each constraint with what it holds.
template <typename Visit>
void Block::ForEachPiece(const Visit& visit) const {
  for (size_t t = 0; t < period_count_; ++t) {
    const Period& period = periods_[t];
    const double charge = Charge(t);
    for (Part& part : period.parts) {
      visit(part.variable, charge + PriceOf(part.limit));
      if (part.limit != nullptr) visit(*part.limit, part.variable.rate.now);
    }
    if (period.limit != nullptr) visit(*period.limit, period.Total());
    if (period.split == nullptr) continue;
    double carried = 0;
    for (size_t k = 0; k < terms_->paths; ++k) {
      Variable& path = period.split->paths[k];
      if (path.weight == 0) continue;
      visit(path, prices_[t * terms_->paths + k] - period.split->constraint.price.now);
      carried += path.rate.now;
    }
    visit(period.split->constraint, period.Total() - carried);
  }
  for (size_t k = 0; k < contract_rows().size(); ++k) {
    ContractRow& row = contract_rows_[k];
    if (row.constraint.weight > 0) visit(row.constraint, Undelivered(k));
    if (row.shortfall != nullptr) visit(*row.shortfall, -row.constraint.price.now);
  }
}

// With a large alpha, the stake ends far from its first guess. The paths' barrier weights follow
// it, half the way in each step. While refining, so does that of the limit.
void Block::Period::FollowStake(bool refining) const {
  if (parts.size() != 1 || parts[0].variable.weight != 0) return;
  const Variable& total = parts[0].variable;
  const double worth = kOwnRowWeight * total.rate.now * total.price.now;
  if (limit != nullptr && refining) limit->weight *= StepTowards(worth, limit->weight);
  if (split == nullptr) return;
  const double factor = refining ? StepTowards(worth, split->constraint.weight)
                                 : std::sqrt(worth / split->constraint.weight);
  split->constraint.weight *= factor;
  for (Variable& path : split->paths) {
    path.weight *= factor;
    path.looseness *= factor;
  }
}

void Block::Linearise(const Stride& stride) {
  for (const Period& period : periods()) period.FollowStake(stride.refining != 0);
  ForEachPiece([&](auto& piece, double amount) { piece.Linearise(amount, stride); });
  for (Period& period : periods()) period.own = Within(period.OfParts(), period.limit);
}

// A path that is clipped at its floor carries more than the step meant it to. The others give that
// up, or the links would be overloaded.
void Block::Split::UndoClipping(const Stride& stride) const {
  double aimed = 0;
  double carried = 0;
  for (const Variable& path : paths) {
    aimed += path.rate.base + stride.step * path.rate.change;
    carried += path.rate.now;
  }
  if (!(carried > aimed)) return;
  for (Variable& path : paths) path.rate.now *= std::max(aimed / carried, stride.floor);
}

void Block::Try(const Stride& stride) {
  ForEachPiece([&](auto& piece, double /*amount*/) { piece.Try(stride); });
  for (const Period& period : periods()) {
    if (period.split != nullptr) period.split->UndoClipping(stride);
  }
}

double Block::Marginal(size_t period) const {
  const double total = periods_[period].Total();
  return total > 0 ? WorthOf(terms_->utility(period), total) / total : kInfinity;
}

Merit Block::Measure(const Stride& stride) const {
  Merit merit;
  ForEachPiece([&](auto& piece, double amount) {
    const Merit own = piece.Measure(amount, classic_);
    merit.Merge(stride.refining != 0 ? PerWorth(own, piece.Worth()) : own);
  });
  return merit;
}

void Block::Solve(bool affine, std::span<Lane> lanes) {
  absl::FixedArray<Solved> solved(period_count_);
  SolvePeriods(affine, lanes, {solved.data(), solved.size()});
}

void Block::SolvePeriods(bool affine, std::span<Lane> lanes, std::span<Solved> solved) {
  const size_t paths = terms_->paths;
  for (size_t t = 0; t < period_count_; ++t) {
    const Period& period = periods_[t];
    Pushback& route = solved[t].route = lanes[t * paths].route;
    if (period.split != nullptr) {
      // The paths carry more as the split's price rises; together they act like one route.
      const Constraint& split = period.split->constraint;
      Response carried = Linear({split.room, split.give}, affine);
      for (size_t k = 0; k < paths; ++k) {
        Lane& lane = lanes[t * paths + k];
        lane.answer = Against(Linear(period.split->paths[k].response, affine), lane.route);
        carried.Merge(lane.answer);
      }
      route = {-carried.mean / carried.variance, 1 / carried.variance};
    }
    solved[t].answer = Against(Linear(period.own, affine), route);
  }
  if (contract_rows_ != nullptr) SolveContracts(affine, solved);
  for (size_t t = 0; t < period_count_; ++t) {
    const Solved& total = solved[t];
    const double split_change = total.route.offset + total.route.slope * total.answer.mean;
    for (Lane& lane : lanes.subspan(t * paths, paths)) {
      if (periods_[t].split == nullptr) {
        lane.answer = total.answer;
        continue;
      }
      const double share = lane.answer.variance * total.route.slope;
      lane.answer = {
          lane.answer.mean + lane.answer.variance * split_change,
          lane.answer.variance * std::max(1 - share, 0.0) + Square(share) * total.answer.variance};
    }
  }
}

// The changes in the subsidies, from the contracts' Schur complement.
void Block::SolveContracts(bool affine, std::span<Solved> solved) {
  thread_local Triangle matrix;
  thread_local std::vector<double> column;
  const std::span<const Contract> contracts = terms_->contracts();
  const auto coefficient = [&](size_t k, size_t t) {
    return contract_rows_[k].constraint.weight > 0 ? contracts[k].coefficient(t) : 0;
  };
  matrix.Reset(contracts.size());
  column.resize(contracts.size());
  for (size_t k = 0; k < contracts.size(); ++k) {
    Response side = {contract_rows_[k].constraint.room, contract_rows_[k].constraint.give};
    if (contract_rows_[k].shortfall != nullptr) side.Merge(contract_rows_[k].shortfall->response);
    matrix.at(k, k) = side.variance;
    column[k] = affine ? -side.mean : 0;
    for (size_t t = contracts[k].first; t < contracts[k].end(); ++t) {
      const Response& rate = solved[t].answer;
      column[k] -= coefficient(k, t) * rate.mean;
      for (size_t j = 0; j <= k; ++j) {
        matrix.at(k, j) += coefficient(k, t) * coefficient(j, t) * rate.variance;
      }
    }
  }
  matrix.Factorise();
  matrix.Forward(column);
  matrix.Backward(column);
  for (size_t k = 0; k < contracts.size(); ++k) contract_rows_[k].change = column[k];
  for (size_t t = 0; t < period_count_; ++t) {
    Solved& period = solved[t];
    for (size_t k = 0; k < contracts.size(); ++k) {
      column[k] = coefficient(k, t);
      period.subsidy_change += column[k] * contract_rows_[k].change;
    }
    matrix.Forward(column);
    double held = 0;
    for (const double entry : column) held += Square(entry);
    period.answer.mean += period.answer.variance * period.subsidy_change;
    period.answer.variance *= std::max(1 - period.answer.variance * held, kLeastVarianceShare);
  }
}

void Block::Aim(std::span<Lane> lanes) {
  absl::FixedArray<Solved> solved(period_count_);
  SolvePeriods(true, lanes, {solved.data(), solved.size()});
  for (size_t t = 0; t < period_count_; ++t) {
    const Period& period = periods_[t];
    const double route_change =
        solved[t].route.offset + solved[t].route.slope * solved[t].answer.mean;
    const double change =
        AimLimit(period.limit, period.OfParts(), route_change - solved[t].subsidy_change);
    for (Part& part : period.parts) {
      part.variable.Aim(AimLimit(part.limit, part.variable.response, change));
    }
    if (period.split == nullptr) continue;
    period.split->constraint.Aim(route_change);
    for (size_t k = 0; k < terms_->paths; ++k) {
      period.split->paths[k].Aim(lanes[t * terms_->paths + k].route.offset - route_change);
    }
  }
  for (ContractRow& row : contract_rows()) {
    row.constraint.Aim(row.change);
    if (row.shortfall != nullptr) row.shortfall->Aim(-row.change);
  }
}

double Block::Carried(size_t lane) const {
  if (terms_->paths == 1) return periods_[lane].Total();
  const Split* split = periods_[lane / terms_->paths].split;
  return split != nullptr ? split->paths[lane % terms_->paths].rate.now : 0;
}

void Block::WriteEstimate(FlowEstimate estimate) const {
  for (size_t lane = 0; lane < estimate.rates.size(); ++lane) estimate.rates[lane] = Carried(lane);
  // Paths that cost nothing carry more than the flow wants, which may lower its utility.
  for (size_t t = 0; t < period_count_ && terms_->paths > 1; ++t) {
    const std::span<double> rates = estimate.rates.subspan(t * terms_->paths, terms_->paths);
    const double carried = std::accumulate(rates.begin(), rates.end(), 0.0);
    const double wanted = periods_[t].Total();
    for (double& rate : rates) rate *= carried > wanted ? wanted / carried : 1;
  }
  for (size_t k = 0; k < contract_rows().size(); ++k) {
    estimate.subsidies[k] = contract_rows_[k].constraint.price.now;
  }
}

}  // namespace numsim::newton
