// What one flow or one link knows about itself. Nothing here names another flow or link.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "numsim/model/utility.h"

namespace numsim {

// One value for all periods, or one for each. Periods count from 0 in code.
class PerPeriod {
 public:
  explicit PerPeriod(double value) : values_{value} {}
  explicit PerPeriod(std::span<const double> values) : values_(values.begin(), values.end()) {}

  double operator[](size_t period) const { return values_[values_.size() == 1 ? 0 : period]; }
  std::span<const double> values() const { return {values_.data(), values_.size()}; }

 private:
  absl::InlinedVector<double, 2> values_;
};

struct Contract {
  enum Kind : uint8_t { kHard, kLinearPenalty, kQuadraticPenalty };

  size_t first = 0;
  std::vector<double> coefficients;  // One per period, from `first` on.
  double amount = 0;
  Kind kind = kHard;
  double penalty_weight = 0;

  size_t end() const { return first + coefficients.size(); }
  double coefficient(size_t period) const {
    return period >= first && period < end() ? coefficients[period - first] : 0;
  }

  // One proximal step of the subsidy towards covering what is `missing` of the amount.
  double MoveSubsidy(double subsidy, double step, double missing) const {
    const double moved = std::max(0.0, subsidy + step * missing);
    if (kind == kHard) return moved;
    return kind == kLinearPenalty ? std::min(moved, penalty_weight)
                                  : moved / (1 + step / (2 * penalty_weight));
  }
};

struct FlowTerms {
  // What few flows have, kept out of line and shared between copies.
  struct Extras {
    // The curves of a utility that has several: the same ones in every period, or, with
    // `parts_per_period` set, that many for each period in turn.
    std::vector<Curve> parts;
    size_t parts_per_period = 0;
    std::vector<double> breakpoints;  // As written, for a piecewise-linear utility.
    std::vector<Contract> contracts;
    std::vector<FlowTerms> members;  // If the flow stands for a class.
  };

  Curve::Kind kind = Curve::kFair;
  bool multipath = false;  // Given as a list of paths, even if of one.
  uint32_t paths = 1;
  double shape = 1;
  double delay_weight = 0;
  PerPeriod weight{1.0};
  PerPeriod max_rate{kInfinity};
  std::shared_ptr<const Extras> extras;

  // Max-min fairness is the limit of a fair utility as alpha grows. It has no curve to evaluate.
  bool max_min() const { return kind == Curve::kFair && shape == kInfinity; }
  bool has_parts() const { return extras != nullptr && !extras->parts.empty(); }

  Utility utility(size_t period) const {
    if (!has_parts()) return Utility(Curve{kind, weight[period], shape});
    const std::span<const Curve> parts = extras->parts;
    const size_t each = extras->parts_per_period;
    return {each == 0 ? parts : parts.subspan(period * each, each), weight[period]};
  }

  std::span<const Contract> contracts() const {
    return extras == nullptr ? std::span<const Contract>() : extras->contracts;
  }

  std::span<const FlowTerms> members() const {
    return extras == nullptr ? std::span<const FlowTerms>() : extras->members;
  }

  // A copy, with edit(contract) applied to each of its contracts.
  template <typename Edit>
  FlowTerms WithContracts(const Edit& edit) const {
    FlowTerms copy = *this;
    if (contracts().empty()) return copy;
    Extras edited = *extras;
    for (Contract& contract : edited.contracts) edit(contract);
    copy.extras = std::make_shared<Extras>(std::move(edited));
    return copy;
  }

  // The flow while it is away. It sends nothing, and its contracts ask for nothing.
  FlowTerms SwitchedOff() const {
    FlowTerms off = WithContracts([](Contract& contract) { contract.amount = 0; });
    off.max_rate = PerPeriod(0.0);
    return off;
  }

  // The subsidy per unit of rate in `period`, given each contract's.
  double Subsidy(size_t period, std::span<const double> subsidies) const {
    double sum = 0;
    for (size_t k = 0; k < subsidies.size(); ++k) {
      sum += subsidies[k] * extras->contracts[k].coefficient(period);
    }
    return sum;
  }

  // What `rates`, one per period and path, deliver on `contract`.
  double Delivered(const Contract& contract, std::span<const double> rates) const {
    double sum = 0;
    for (size_t lane = contract.first * paths; lane < contract.end() * paths; ++lane) {
      sum += contract.coefficient(lane / paths) * rates[lane];
    }
    return sum;
  }
};

}  // namespace numsim
