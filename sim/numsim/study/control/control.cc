#include "numsim/study/control/control.h"

#include <algorithm>
#include <cmath>

#include "numsim/agent/detail/names.h"
#include "numsim/base/random.h"
#include "numsim/formats/table/csv.h"
#include "numsim/methods/first_guess.h"
#include "numsim/model/audit/audit.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

using Distribution = pb::CapacityDistribution;

// What a unit that a contract lacks costs, against the worth of a unit of rate, once not all can be
// met.
constexpr double kShortfallPremium = 1000;

PerPeriod From(const PerPeriod& values, size_t first) {
  return values.values().size() == 1 ? values : PerPeriod(values.values().subspan(first));
}

// Gives every hard contract one steep linear penalty.
void Soften(Problem& problem) {
  double worth = 0;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const double rate = 0.5 * problem.Narrowest(problem.first_lane(flow), 0);
    if (rate > 0) worth = std::max(worth, WorthOf(problem.terms(flow).utility(0), rate) / rate);
  }
  const auto soften = [&](Contract& contract) {
    if (contract.kind != Contract::kHard) return;
    contract.kind = Contract::kLinearPenalty;
    contract.penalty_weight = kShortfallPremium * (worth > 0 ? worth : 1);
  };
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.set_terms(flow, problem.terms(flow).WithContracts(soften));
  }
}

double Shortfall(const Problem& problem, const Solution& plan, double tolerance) {
  double sum = 0;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (const Contract& contract : problem.terms(flow).contracts()) {
      const double missing = contract.amount - Delivered(problem, plan, flow, contract);
      if (contract.kind == Contract::kHard && missing > tolerance * contract.amount) sum += missing;
    }
  }
  return sum;
}

class Controller {
 public:
  Controller(Problem& problem, const std::optional<Solution>& warm, const pb::Control& control,
             uint64_t seed, SolveSequence& sequence, ControlRecord& record)
      : warm_(warm),
        control_(control),
        seed_(seed),
        truth_(problem),
        sequence_(sequence),
        record_(record) {}

  Ending Run() {
    if (const absl::Status status = MatchDistributions(); !status.ok()) return {.failure = status};
    record_.table = Cat(kControlTable.header, "\n");
    for (int draw = 0; draw < control_.draws(); ++draw) {
      Draw(draw);
      Solution plan(truth_, 0);
      const bool controlled = Control(plan);
      if (draw == 0) first_plan_ = plan;
      Problem whole = truth_;
      if (!controlled || !Solve(whole, nullptr, nullptr)) break;
      Score(draw, plan, *last_.solution);
    }
    Draw(0);
    last_.solution = std::move(first_plan_);
    return std::move(last_);
  }

 private:
  absl::Status MatchDistributions() {
    distributions_.resize(truth_.links());
    for (const Distribution& entry : control_.capacities()) {
      NUMSIM_ASSIGN_OR_RETURN(
          const std::vector<uint32_t> links,
          MatchAgents(truth_.link_names(), entry.links(), "control.capacities"));
      for (const uint32_t link : links) distributions_[link] = &entry;
    }
    return absl::OkStatus();
  }

  void Draw(int draw) {
    for (size_t link = 0; link < truth_.links(); ++link) {
      const Distribution* of = distributions_[link];
      Random random(HashPair(seed_, draw), link);
      for (size_t t = 0; of != nullptr && t < truth_.periods(); ++t) {
        truth_.set_capacity(link, t,
                            of->kind() == Distribution::UNIFORM
                                ? random.Uniform(of->low(), of->high())
                                : std::max(0.0, of->mean() + of->deviation() * random.Normal()));
      }
    }
  }

  // For all periods after `now`, from what is known by then.
  double Forecast(size_t link, size_t now) const {
    double mean = 0;
    double variance = 0;
    if (const Distribution* of = distributions_[link]; of == nullptr) {
      const auto count = static_cast<double>(now + 1);
      for (size_t t = 0; t <= now; ++t) mean += truth_.capacity(link, t) / count;
      for (size_t t = 0; t <= now; ++t) variance += Square(truth_.capacity(link, t) - mean) / count;
    } else if (of->kind() == Distribution::UNIFORM) {
      mean = 0.5 * (of->low() + of->high());
      variance = Square(of->high() - of->low()) / 12;
    } else {
      mean = of->mean();
      variance = Square(of->deviation());
    }
    return std::max(0.0, mean - control_.risk() * std::sqrt(variance));
  }

  // The periods from `now` on, as the agents see them, after what `plan` has delivered.
  Problem Remainder(size_t now, const Solution& plan) const {
    Problem rest(truth_.periods() - now);
    for (const Node& node : truth_.nodes()) rest.AddNode(node);
    for (size_t link = 0; link < truth_.links(); ++link) {
      const std::span<const double> actual =
          truth_.capacities().subspan(link * truth_.periods() + now, rest.periods());
      std::vector<double> seen(actual.begin(), actual.end());
      if (control_.forecast() != pb::Control::PERFECT) {
        std::fill(seen.begin() + 1, seen.end(), Forecast(link, now));
      }
      rest.AddLink(truth_.link_names()[link], PerPeriod(seen), truth_.place(link));
    }
    rest.set_rate_unit(truth_.rate_unit());
    for (size_t flow = 0; flow < truth_.flows(); ++flow) {
      FlowTerms terms = truth_.terms(flow).WithContracts([&](Contract& contract) {
        const double delivered = Delivered(truth_, plan, flow, contract);
        const size_t past = std::clamp(now, contract.first, contract.end()) - contract.first;
        contract.first -= std::min(contract.first, now);
        contract.coefficients.erase(contract.coefficients.begin(),
                                    contract.coefficients.begin() + static_cast<ptrdiff_t>(past));
        contract.amount =
            contract.coefficients.empty() ? 0 : std::max(0.0, contract.amount - delivered);
      });
      terms.weight = From(terms.weight, now);
      terms.max_rate = From(terms.max_rate, now);
      rest.AddFlow(truth_.flow_names()[flow], terms);
      for (size_t lane = truth_.first_lane(flow) + now * terms.paths;
           lane < truth_.first_lane(flow + 1); ++lane) {
        rest.AddRoute(truth_.route(lane));
      }
    }
    return rest;
  }

  // Returns whether last_ holds a certified answer. A checkpoint is of the first draw's plan, which
  // is the run's answer; until that is whole, `committed` is its periods before the problem's.
  bool Solve(Problem& problem, const Solution* warm, const Solution* committed) {
    const Layout layout = sequence_.LayOut(problem);
    const auto complete = [&](const Solution& found) {
      Solution plan = first_plan_ ? *first_plan_ : *committed;
      if (!first_plan_) Commit(problem, found, problem.periods(), plan);
      return plan;
    };
    last_ = sequence_.Solve(problem, layout,
                            {.warm = warm, .own_round_limit = true, .complete = complete});
    if (last_.status == pb::Result::INFEASIBLE) {
      Soften(problem);
      last_ = sequence_.Solve(problem, layout, {.own_round_limit = true, .complete = complete});
    }
    if (settled_ != false) settled_ = last_.settled;
    last_.settled = settled_;
    record_.worst_gap = std::max(record_.worst_gap, Gap(sequence_.total().sums));
    return last_.status == pb::Result::CONVERGED;
  }

  // Puts the first `count` periods of an answer for the last ones into the plan.
  void Commit(const Problem& rest, const Solution& found, size_t count, Solution& plan) const {
    const size_t now = truth_.periods() - rest.periods();
    for (size_t flow = 0; flow < truth_.flows(); ++flow) {
      const size_t paths = truth_.terms(flow).paths;
      std::copy_n(&found.rates[rest.first_lane(flow)], count * paths,
                  &plan.rates[truth_.first_lane(flow) + now * paths]);
      for (size_t k = truth_.first_contract(flow);
           const Contract& contract : truth_.terms(flow).contracts()) {
        if (contract.first - now < count) plan.subsidies[k] = found.subsidies[k];
        ++k;
      }
    }
    for (size_t link = 0; link < truth_.links(); ++link) {
      std::copy_n(&found.prices[link * rest.periods()], count,
                  &plan.prices[link * truth_.periods() + now]);
    }
  }

  // Each period: plan the rest, commit the first period of that plan, and keep the others as a
  // start.
  bool Control(Solution& plan) {
    std::optional<Solution> warm = warm_;
    for (size_t now = 0; now < truth_.periods(); ++now) {
      Problem rest = Remainder(now, plan);
      if (!Solve(rest, warm ? &*warm : nullptr, &plan)) return false;
      const Solution& found = *last_.solution;
      Commit(rest, found, 1, plan);
      warm = Solution();
      warm->subsidies = found.subsidies;
      for (size_t flow = 0; flow < truth_.flows(); ++flow) {
        const size_t paths = truth_.terms(flow).paths;
        const double* rates = &found.rates[rest.first_lane(flow)];
        warm->rates.insert(warm->rates.end(), rates + paths, rates + paths * rest.periods());
      }
      for (size_t link = 0; link < truth_.links(); ++link) {
        const double* prices = &found.prices[link * rest.periods()];
        warm->prices.insert(warm->prices.end(), prices + 1, prices + rest.periods());
      }
    }
    return true;
  }

  void Score(int draw, const Solution& plan, const Solution& prescient) {
    const double tolerance = sequence_.options().tolerance();
    const double utility = AuditSolution(truth_, plan).sums.utility;
    const double best = AuditSolution(truth_, prescient).sums.utility;
    const double shortfall = Shortfall(truth_, plan, tolerance);
    AppendCsvCells(record_.table, draw + 1, utility, best, shortfall,
                   Shortfall(truth_, prescient, tolerance));
    record_.table.back() = '\n';
    pb::ControlOutcome& means = record_.outcome;
    means.set_draws(draw + 1);
    means.set_utility(means.utility() + (utility - means.utility()) / means.draws());
    means.set_prescient_utility(means.prescient_utility() +
                                (best - means.prescient_utility()) / means.draws());
    means.set_shortfall(means.shortfall() + (shortfall - means.shortfall()) / means.draws());
    means.set_draws_with_shortfall(means.draws_with_shortfall() + (shortfall > 0 ? 1 : 0));
  }

  const std::optional<Solution>& warm_;
  const pb::Control& control_;
  uint64_t seed_;
  Problem& truth_;
  SolveSequence& sequence_;
  ControlRecord& record_;
  std::vector<const Distribution*> distributions_;  // By link; null for a recorded series.
  std::optional<Solution> first_plan_;
  Ending last_;
  std::optional<bool> settled_;  // False once any solve has ended with unsettled rates.
};

}  // namespace

Ending RunControl(Problem& problem, const std::optional<Solution>& warm, const pb::Control& control,
                  uint64_t seed, SolveSequence& sequence, ControlRecord& record) {
  return Controller(problem, warm, control, seed, sequence, record).Run();
}

}  // namespace numsim
