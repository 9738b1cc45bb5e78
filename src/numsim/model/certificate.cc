#include "numsim/model/certificate.h"

#include <algorithm>
#include <numeric>

#include "absl/container/inlined_vector.h"
#include "numsim/model/classes.h"

namespace numsim {
namespace {

// The rate that a flow would choose, and its utility less its payment there.
struct Choice {
  double rate = 0;
  double surplus = -kInfinity;
};

// When one path can add to a rate of `filled`, which cost `paid`.
Choice Choose(const Utility& utility, double price, double filled, double top, double paid) {
  const double rate = std::clamp(utility.Demand(price), filled, top);
  return {rate, utility.Value(rate) - paid - price * (rate - filled)};
}

// The same over several paths, filled cheapest first.
Choice ChooseOverPaths(const Utility& utility, double max_rate, std::span<const double> prices,
                       std::span<const double> narrowest, double subsidy) {
  absl::InlinedVector<size_t, 8> order(prices.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](size_t a, size_t b) {
    return prices[a] < prices[b] || (!(prices[b] < prices[a]) && a < b);
  });
  Choice best;
  double filled = 0;
  double paid = 0;
  for (const size_t path : order) {
    const double price = prices[path] - subsidy;
    const double top = std::min(filled + 2 * narrowest[path], max_rate);
    const Choice choice = Choose(utility, price, filled, top, paid);
    if (best.surplus < choice.surplus) best = choice;
    paid += price * (top - filled);
    filled = top;
  }
  return best;
}

double Capped(const Contract& contract, double subsidy) {
  return contract.kind == Contract::kLinearPenalty ? std::min(subsidy, contract.penalty_weight)
                                                   : subsidy;
}

// The most that the hard subsidies could pay in one period, beyond the prices.
double Attainable(double subsidy, double max_rate, std::span<const double> prices,
                  std::span<const double> narrowest) {
  double by_paths = 0;
  double best_gain = 0;
  for (size_t path = 0; path < prices.size(); ++path) {
    const double gain = std::max(0.0, subsidy - prices[path]);
    by_paths += gain * narrowest[path];
    best_gain = std::max(best_gain, gain);
  }
  return best_gain > 0 ? std::min(by_paths, best_gain * max_rate) : 0;
}

void AddContract(const Contract& contract, double delivered, double subsidy, Certificate& terms) {
  const double missing = std::max(0.0, contract.amount - delivered);
  terms.dual_bound -= Capped(contract, subsidy) * contract.amount;
  if (contract.kind == Contract::kHard) {
    if (missing > 0) terms.shortfall = std::max(terms.shortfall, missing / contract.amount);
    terms.promised += subsidy * contract.amount;
  } else if (contract.kind == Contract::kLinearPenalty) {
    terms.utility -= contract.penalty_weight * missing;
  } else {
    terms.utility -= contract.penalty_weight * Square(missing);
    terms.dual_bound += Square(subsidy) / (4 * contract.penalty_weight);
  }
}

// A class is certified member by member, as its flows will be listed.
template <typename OfMember>
auto SumOverMembers(const FlowTerms& pooled, FlowPoint point, const OfMember& of_member) {
  const size_t lanes = point.rates.size();
  const std::vector<double> shares = DivideAmongMembers(pooled, point.rates);
  const bool has_kept =
      !point.kept_rates.empty() &&
      std::ranges::all_of(point.kept_rates, [](double rate) { return rate >= 0; });
  const std::vector<double> kept_shares =
      has_kept ? DivideAmongMembers(pooled, point.kept_rates) : std::vector<double>(shares.size());
  decltype(of_member(pooled, point)) sums;
  for (size_t i = 0; i < pooled.members().size(); ++i) {
    point.rates = std::span(shares).subspan(i * lanes, lanes);
    point.kept_rates = std::span(kept_shares).subspan(i * lanes, lanes);
    sums.Merge(of_member(pooled.members()[i], point));
  }
  return sums;
}

// One period in which a flow can send.
struct OpenPeriod {
  size_t period;
  size_t first_lane;
  double rate;
  double demand;  // The rate that the flow would choose at these prices.
  double widest;  // The most that its paths could carry.
  double subsidy;
  bool fair;
  Certificate terms;
};

template <typename Visit>
void ForEachOpenPeriod(const FlowTerms& terms, const FlowPoint& point, const Visit& visit) {
  const std::span<const Contract> contracts = terms.contracts();
  const size_t paths = terms.paths;
  const bool fair = terms.kind == Curve::kFair && !terms.has_parts();
  for (size_t lane = 0, period = 0; lane < point.rates.size(); lane += paths, ++period) {
    const double max_rate = terms.max_rate[period];
    double rate = 0;
    double room = 0;
    for (size_t path = lane; path < lane + paths; ++path) {
      rate += point.rates[path];
      room += point.narrowest[path];
    }
    if (room == 0 || max_rate == 0) continue;
    const std::span<const double> prices = point.prices.subspan(lane, paths);
    const std::span<const double> narrowest = point.narrowest.subspan(lane, paths);
    double subsidy = 0;
    double hard_subsidy = 0;
    for (size_t k = 0; k < contracts.size(); ++k) {
      const double share =
          contracts[k].coefficient(period) * Capped(contracts[k], point.subsidies[k]);
      subsidy += share;
      if (contracts[k].kind == Contract::kHard) hard_subsidy += share;
    }
    const Utility utility = terms.utility(period);
    const double stake = utility.Stake(rate);
    const Choice choice =
        paths == 1 ? Choose(utility, prices[0] - subsidy, 0, std::min(2 * room, max_rate), 0)
                   : ChooseOverPaths(utility, max_rate, prices, narrowest, subsidy);
    visit(OpenPeriod{
        period,
        lane,
        rate,
        choice.rate,
        room,
        subsidy,
        fair,
        {.utility = utility.Value(rate),
         .dual_bound = BoundUnlessUnderflowed(choice.surplus, fair, rate, stake),
         .stake = stake,
         .attainable =
             hard_subsidy > 0 ? Attainable(hard_subsidy, max_rate, prices, narrowest) : 0}});
  }
}

// `paths` and `point` have all the flow's lanes.
FlowProof ProvePeriod(const FlowTerms& terms, const FlowPoint& point, std::span<const Charge> paths,
                      const OpenPeriod& open, const FlowTest& test) {
  const Utility utility = terms.utility(open.period);
  const double max_rate = terms.max_rate[open.period];
  const size_t end = open.first_lane + terms.paths;
  FlowProof proof = {0, 0, 0};
  if (open.fair) {
    double paid = -open.subsidy * open.rate;
    for (size_t lane = open.first_lane; lane < end; ++lane) {
      paid += point.rates[lane] * paths[lane].charge;
    }
    proof.flow_gap = (open.terms.dual_bound - open.terms.utility + paid) / open.terms.stake;
  } else {
    const double wanted = std::min(max_rate, utility.Demand(0));
    for (size_t lane = open.first_lane; lane < end; ++lane) {
      const double on_others = proof.starved;
      proof =
          ProveUnstarved(open.rate, wanted, open.widest, paths[lane], utility.Marginal(0), test);
      proof.starved = std::max(proof.starved, on_others);
    }
  }
  if (terms.has_parts() || terms.kind == Curve::kLinear) return proof;
  ConcaveRate concave(utility.part(0), open.rate, std::min(max_rate, open.widest));
  const double marginal = utility.Marginal(open.rate) + open.subsidy;
  double kept_rate = 0;
  for (size_t lane = open.first_lane; lane < end; ++lane) {
    if (point.narrowest[lane] > 0) concave.AddPath(paths[lane], point.rates[lane], marginal);
    if (!point.kept_rates.empty()) kept_rate += point.kept_rates[lane];
  }
  proof.Merge(concave.Proof(open.demand, kept_rate));
  return proof;
}

}  // namespace

Certificate FlowCertificate(const FlowTerms& terms, const FlowPoint& point) {
  if (!terms.members().empty()) return SumOverMembers(terms, point, FlowCertificate);
  Certificate sums{.shortfall = 0};
  ForEachOpenPeriod(terms, point, [&](const OpenPeriod& open) { sums.Merge(open.terms); });
  for (size_t k = 0; const Contract& contract : terms.contracts()) {
    AddContract(contract, terms.Delivered(contract, point.rates), point.subsidies[k++], sums);
  }
  return sums;
}

FlowProof ProveFlow(const FlowTerms& terms, const FlowPoint& point, std::span<const Charge> paths,
                    const FlowTest& test) {
  if (!terms.members().empty()) {
    return SumOverMembers(terms, point, [&](const FlowTerms& member, const FlowPoint& own) {
      return ProveFlow(member, own, paths, test);
    });
  }
  FlowProof worst = {0, 0, 0};
  ForEachOpenPeriod(terms, point, [&](const OpenPeriod& open) {
    worst.Merge(ProvePeriod(terms, point, paths, open, test));
  });
  for (size_t k = 0; const Contract& contract : terms.contracts()) {
    const double subsidy = point.subsidies[k++];
    if (contract.kind != Contract::kHard) continue;
    worst.owed += subsidy * std::max(0.0, contract.amount - terms.Delivered(contract, point.rates));
  }
  return Judged(worst, test.tolerance);
}

// With no stake, a gap of one rounding error is an infinite share. So of the subsidies next to the
// exact one, this takes one under which the bound equals the penalty to the last bit.
double IdleSubsidy(const Contract& contract) {
  constexpr int kMostTries = 200;
  if (contract.kind == Contract::kHard || contract.amount == 0) return 0;
  if (contract.kind == Contract::kLinearPenalty) return contract.penalty_weight;
  const double exact = 2 * contract.penalty_weight * contract.amount;
  double subsidy = exact;
  for (int i = 0; i < kMostTries; ++i, subsidy = std::nextafter(subsidy, 0.0)) {
    Certificate terms;
    AddContract(contract, 0, subsidy, terms);
    if (terms.dual_bound == terms.utility) return subsidy;
  }
  return exact;
}

}  // namespace numsim
