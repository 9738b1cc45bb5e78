// Which variables and constraints a flow has, and where they start.

#include <algorithm>
#include <cmath>

#include "absl/container/inlined_vector.h"
#include "numsim/methods/first_guess.h"
#include "numsim/methods/newton/block.h"

namespace numsim::newton {

Block::Block(const FlowSpec& flow, bool classic)
    : terms_(&flow.terms),
      arena_(&flow.arena),
      prices_(flow.arena.Make<double>(flow.lanes).data()),
      periods_(flow.arena.Make<Period>(flow.lanes / flow.terms.paths).data()),
      contract_rows_(flow.arena.Make<ContractRow>(flow.terms.contracts().size()).data()),
      period_count_(flow.lanes / flow.terms.paths),
      classic_(classic) {
  if (flow.warm_rates.empty() || classic) return;
  warm_ = flow.arena.New<Warm>(Warm{flow.warm_rates, flow.warm_subsidies});
}

void Block::Appraise(std::span<Guess> guesses) const {
  for (size_t period = 0; period < period_count_; ++period) {
    const std::span<Guess> paths = guesses.subspan(period * terms_->paths, terms_->paths);
    double total = 0;
    for (const Guess& path : paths) total += path.route.equal_share;
    const double wanted = std::min(total, MostWanted(*terms_, period));
    const double stake = wanted > 0 ? WorthOf(terms_->utility(period), wanted) : 0;
    for (Guess& path : paths) {
      path.share = wanted > 0 ? path.route.equal_share * (wanted / total) : 0;
      // A path's stake sets its barrier and its borrowed curvature. With an equal part of the
      // stake, a narrow path beside a wide one would be too stiff ever to move.
      path.stake = path.share > 0 ? stake * (path.route.equal_share / total) : 0;
    }
  }
}

double Block::Elasticity(size_t lane) const {
  const Curve curve = terms_->utility(lane / terms_->paths).part(0);
  return curve.kind == Curve::kFair ? 1 / std::max(curve.shape, 1.0) : 1;
}

class Block::Starter {
 public:
  Starter(Block& block, double initial_price)
      : block_(block), terms_(*block.terms_), initial_price_(initial_price) {}

  // Returns the period's stake.
  double StartPeriod(size_t t, std::span<const Guess> paths) {
    Period& period = block_.periods_[t];
    double stake = 0;
    double room = 0;
    double cold = 0;
    double known = block_.warm_ != nullptr ? 0 : kNan;
    for (size_t k = 0; k < paths.size(); ++k) {
      stake += paths[k].stake;
      room += paths[k].route.narrowest;
      cold += paths[k].rate;
      if (block_.warm_ != nullptr) known += block_.warm_->rates[t * paths.size() + k];
    }
    if (stake == 0) return 0;
    warm_ = known > 0;
    const double max_rate = terms_.max_rate[t];
    cold =
        std::min(paths.size() > 1 ? kStartShare * cold : cold, kStartShare * MostWanted(terms_, t));
    const double widths = StartParts(period, terms_.utility(t), cold, known, stake, room);
    if (max_rate < room && max_rate < widths * (1 - 1e-12)) {
      period.limit = Limit(max_rate, period.Total(), stake);
    }
    if (paths.size() > 1) StartSplit(t, paths, stake);
    return stake;
  }

  void StartContract(size_t k, std::span<const double> stakes) {
    const Contract& contract = terms_.contracts()[k];
    if (contract.amount == 0) return;
    ContractRow& row = block_.contract_rows_[k];
    double stake = 0;
    for (size_t t = contract.first; t < contract.end(); ++t) stake += stakes[t];
    stake = stake > 0 ? stake / static_cast<double>(contract.coefficients.size()) : 1;
    const double subsidy = block_.warm_ != nullptr ? block_.warm_->subsidies[k] : kNan;
    warm_ = subsidy >= 0;
    const double delivered = -block_.Undelivered(k);
    if (contract.kind != Contract::kHard) {
      const Curve cost = contract.kind == Contract::kLinearPenalty
                             ? Curve{Curve::kLinear, -contract.penalty_weight}
                             : Curve{Curve::kQuadratic, 2 * contract.penalty_weight, 0};
      // A steep penalty outweighs the utility, and the barrier must keep up with it.
      const double weight = std::max(stake, warm_ ? 0 : -cost.Value(contract.amount));
      row.shortfall = block_.arena_->New<Variable>();
      Start(*row.shortfall, cost, contract.amount, contract.amount - delivered, weight, kInfinity);
    }
    const double size = std::max(contract.amount, delivered);
    Start(row.constraint, -contract.amount, block_.Undelivered(k), size, stake);
    if (warm_) row.constraint.Centre(block_.Undelivered(k), subsidy, size);
  }

 private:
  // Returns the sum of the parts' widths.
  double StartParts(Period& period, const Utility& utility, double cold, double known, double stake,
                    double room) {
    absl::InlinedVector<double, 4> shares(utility.size(), known);
    if (warm_ && utility.size() > 1) {
      DivideAtCommonPrice(
          known, utility.size(),
          [&](size_t i, double price) { return utility.part(i).Demand(price); },
          [&](size_t i, double share) { shares[i] = share; });
    }
    size_t count = 0;
    for (size_t i = 0; i < utility.size(); ++i) count += utility.part(i).width > 0 ? 1 : 0;
    period.parts = block_.arena_->Make<Part>(count);
    const double each = 1 / static_cast<double>(count);
    double widths = 0;
    for (size_t i = 0, next = 0; i < utility.size(); ++i) {
      const Curve curve = utility.part(i);
      if (curve.width == 0) continue;
      Part& part = period.parts[next++];
      Start(part.variable, curve, std::min(each * cold, kStartShare * curve.width), shares[i],
            each * stake, room);
      if (curve.width < room) part.limit = Limit(curve.width, part.variable.rate.now, each * stake);
      widths += curve.width;
    }
    return widths;
  }

  void StartSplit(size_t t, std::span<const Guess> paths, double stake) {
    Period& period = block_.periods_[t];
    period.split = block_.arena_->New<Split>();
    period.split->paths = block_.arena_->Make<Variable>(paths.size());
    double carried = 0;
    for (size_t k = 0; k < paths.size(); ++k) {
      if (paths[k].stake == 0) continue;
      Start(period.split->paths[k], {Curve::kLinear, 0}, paths[k].rate,
            warm_ ? block_.warm_->rates[t * paths.size() + k] : kNan, paths[k].stake,
            paths[k].route.narrowest);
      carried += period.split->paths[k].rate.now;
    }
    Start(period.split->constraint, 0, period.Total() - carried, carried, stake);
  }

  void Start(Variable& variable, const Curve& curve, double cold, double known, double stake,
             double narrowest) const {
    const double rate = warm_ ? std::max(known, kWarmCentring * cold) : cold;
    variable.curve = curve;
    variable.rate.Set(rate);
    if (block_.classic_) {
      variable.weight = 1;
      variable.price.Set(initial_price_);
    } else if (curve.kind == Curve::kFair) {
      variable.price.Set(curve.Marginal(rate));
    } else {
      variable.weight = stake;
      variable.price.Set((warm_ ? kWarmCentring : 1) * stake / rate);
      if (curve.kind == Curve::kLinear) variable.looseness = stake / Square(narrowest);
    }
  }

  void Start(Constraint& constraint, double bound, double used, double size, double stake) const {
    const double closeness = warm_ ? kWarmCentring : 1;
    constraint.bound = bound;
    constraint.weight = block_.classic_ ? 1 : kOwnRowWeight * stake;
    constraint.slack.Set(std::max(bound - used, kStartSlack * closeness * size));
    constraint.price.Set(block_.classic_ ? initial_price_
                                         : closeness * constraint.weight / constraint.slack.now);
  }

  Constraint* Limit(double bound, double used, double stake) const {
    Constraint* limit = block_.arena_->New<Constraint>();
    Start(*limit, bound, used, bound, stake);
    return limit;
  }

  Block& block_;
  const FlowTerms& terms_;
  double initial_price_;  // Of the classic form.
  bool warm_ = false;     // For the period or contract at hand.
};

void Block::Start(std::span<const Guess> guesses, double initial_price) {
  Starter starter(*this, initial_price);
  absl::InlinedVector<double, 16> stakes;
  for (size_t t = 0; t < period_count_; ++t) {
    stakes.push_back(starter.StartPeriod(t, guesses.subspan(t * terms_->paths, terms_->paths)));
  }
  for (size_t k = 0; k < contract_rows().size(); ++k) {
    starter.StartContract(k, {stakes.data(), stakes.size()});
  }
}

}  // namespace numsim::newton
