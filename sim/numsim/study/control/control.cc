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

// Gives every hard contract one steep linear penalty; of several priorities, only those of one.
void Soften(std::optional<int> priority, Problem& problem) {
  const auto other = [&](size_t flow) {
    return priority && problem.traffic_class(flow).priority != *priority;
  };
  double worth = 0;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const double rate = 0.5 * problem.Narrowest(problem.first_lane(flow), 0);
    if (rate == 0 || other(flow) || problem.terms(flow).max_min()) continue;
    worth = std::max(worth, WorthOf(problem.terms(flow).utility(0), rate) / rate);
  }
  worth = problem.slice().Max(worth);
  const auto soften = [&](Contract& contract) {
    if (contract.kind != Contract::kHard) return;
    contract.kind = Contract::kLinearPenalty;
    contract.penalty_weight = kShortfallPremium * (worth > 0 ? worth : 1);
  };
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    if (!other(flow)) problem.set_terms(flow, problem.terms(flow).WithContracts(soften));
  }
  problem.Reconcile();
}

double Shortfall(const Problem& problem, const Solution& plan, double tolerance) {
  double sum = 0;
  problem.slice().InTurn(sum, [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      for (const Contract& contract : problem.terms(flow).contracts()) {
        const double missing = contract.amount - Delivered(problem, plan, flow, contract);
        if (contract.kind == Contract::kHard && missing > tolerance * contract.amount) {
          sum += missing;
        }
      }
    }
  });
  return sum;
}

double UtilityOf(const Problem& problem, const Solution& solution) {
  const Audit audit = AuditSolution(problem, solution);
  double of_priorities = 0;
  for (const Audit& own : audit.priorities) of_priorities += own.sums.utility;
  return problem.prioritised() ? of_priorities : audit.sums.utility;
}

// Puts the first `count` periods of an answer for the last `periods` into the plan.
void Commit(const Problem& truth, size_t periods, const Solution& found, size_t count,
            Solution& plan) {
  const size_t now = truth.periods() - periods;
  const double* rates = found.rates.data();
  for (size_t flow = 0; flow < truth.flows(); ++flow) {
    const size_t paths = truth.terms(flow).paths;
    std::copy_n(rates, count * paths, &plan.rates[truth.first_lane(flow) + now * paths]);
    rates += periods * paths;
    for (size_t k = truth.first_contract(flow);
         const Contract& contract : truth.terms(flow).contracts()) {
      if (contract.first - now < count) plan.subsidies[k] = found.subsidies[k];
      ++k;
    }
  }
  for (const auto list : {&Solution::prices, &Solution::priority_prices}) {
    for (size_t link = 0; link < (found.*list).size() / periods; ++link) {
      std::copy_n(&(found.*list)[link * periods], count,
                  &(plan.*list)[link * truth.periods() + now]);
    }
  }
}

// An answer for the last `periods`, without the first of them.
Solution Later(const Problem& truth, size_t periods, const Solution& found) {
  Solution later;
  later.subsidies = found.subsidies;
  const double* rates = found.rates.data();
  for (size_t flow = 0; flow < truth.flows(); ++flow) {
    const size_t paths = truth.terms(flow).paths;
    later.rates.insert(later.rates.end(), rates + paths, rates + paths * periods);
    rates += paths * periods;
  }
  for (const auto list : {&Solution::prices, &Solution::priority_prices}) {
    for (size_t lane = 0; lane < (found.*list).size(); ++lane) {
      if (lane % periods > 0) (later.*list).push_back((found.*list)[lane]);
    }
  }
  return later;
}

}  // namespace

absl::Status ControlStudy::MatchLinks(const Problem& problem) {
  const IndexRange own = problem.own_links();
  Names names;
  for (size_t link = own.begin; link < own.end; ++link) names.Add(problem.link_names()[link]);
  std::vector<double> entries(problem.links());  // From 1.
  for (int i = 0; i < control_.capacities_size(); ++i) {
    NUMSIM_ASSIGN_OR_RETURN(
        const std::vector<uint32_t> links,
        MatchAgents(problem.slice(), names, control_.capacities(i).links(), "control.capacities"));
    for (const uint32_t link : links) entries[own.begin + link] = i + 1;
  }
  problem.slice().Complete(entries, 1);
  for (const double entry : entries) {
    distributions_.push_back(entry > 0 ? &control_.capacities(static_cast<int>(entry) - 1)
                                       : nullptr);
  }
  return absl::OkStatus();
}

Ending ControlStudy::Solve(Task task) {
  table_ = Cat(kControlTable.header, "\n");
  Problem truth = *task.problem;
  for (int draw = 0; draw < control_.draws(); ++draw) {
    Draw(draw, truth);
    Solution plan(truth, 0);
    const bool planned = Plan(task, truth, plan);
    if (draw == 0) first_plan_ = plan;
    task.origin.in_series = false;
    Task prescient = task;
    prescient.warm = nullptr;
    if (!planned || !SolveOnce(std::move(prescient), truth, truth, plan)) break;
    Problem after_events = truth;
    inner().Update(after_events);
    Score(draw, after_events, plan, *last_.solution);
  }
  last_.solution = std::move(first_plan_);
  return std::move(last_);
}

void ControlStudy::Update(Problem& problem) const {
  Draw(0, problem);
  inner().Update(problem);
}

void ControlStudy::Describe(pb::Result& result) const {
  *result.mutable_control() = means_;
  inner().Describe(result);
}

void ControlStudy::Draw(int draw, Problem& problem) const {
  for (size_t link = 0; link < problem.links(); ++link) {
    const Distribution* of = distributions_[link];
    Random random(HashPair(sequence_.settings().seed(), draw), problem.slice().NumberOf(link));
    for (size_t t = 0; of != nullptr && t < problem.periods(); ++t) {
      problem.set_capacity(link, t,
                           of->kind() == Distribution::UNIFORM
                               ? random.Uniform(of->low(), of->high())
                               : std::max(0.0, of->mean() + of->deviation() * random.Normal()));
    }
  }
}

double ControlStudy::Forecast(const Problem& truth, size_t link, size_t now) const {
  double mean = 0;
  double variance = 0;
  if (const Distribution* of = distributions_[link]; of == nullptr) {
    const auto count = static_cast<double>(now + 1);
    for (size_t t = 0; t <= now; ++t) mean += truth.capacity(link, t) / count;
    for (size_t t = 0; t <= now; ++t) variance += Square(truth.capacity(link, t) - mean) / count;
  } else if (of->kind() == Distribution::UNIFORM) {
    mean = 0.5 * (of->low() + of->high());
    variance = Square(of->high() - of->low()) / 12;
  } else {
    mean = of->mean();
    variance = Square(of->deviation());
  }
  return std::max(0.0, mean - control_.risk() * std::sqrt(variance));
}

Problem ControlStudy::Remainder(const Problem& truth, size_t now, const Solution& plan) const {
  const size_t periods = truth.periods() - now;
  std::vector<double> seen;
  for (size_t link = 0; link < truth.links(); ++link) {
    for (size_t t = now; t < truth.periods(); ++t) seen.push_back(truth.capacity(link, t));
    if (control_.forecast() != pb::Control::PERFECT) {
      std::fill_n(seen.rbegin(), periods - 1, Forecast(truth, link, now));
    }
  }
  Problem rest = truth.WithoutFlows(seen, periods);
  for (size_t flow = 0; flow < truth.flows(); ++flow) {
    FlowTerms terms = truth.terms(flow).WithContracts([&](Contract& contract) {
      const double delivered = Delivered(truth, plan, flow, contract);
      const size_t past = std::clamp(now, contract.first, contract.end()) - contract.first;
      contract.first -= std::min(contract.first, now);
      contract.coefficients.erase(contract.coefficients.begin(),
                                  contract.coefficients.begin() + static_cast<ptrdiff_t>(past));
      contract.amount =
          contract.coefficients.empty() ? 0 : std::max(0.0, contract.amount - delivered);
    });
    terms.weight = From(terms.weight, now);
    terms.max_rate = From(terms.max_rate, now);
    rest.AddFlow(truth.flow_names()[flow], terms, truth.traffic_class(flow));
    for (size_t lane = truth.first_lane(flow) + now * terms.paths;
         lane < truth.first_lane(flow + 1); ++lane) {
      rest.AddRoute(truth.route(lane));
    }
  }
  rest.Reconcile();
  return rest;
}

// Each period: plan the rest, commit the first period of that plan, and keep the others as a start.
bool ControlStudy::Plan(const Task& task, const Problem& truth, Solution& plan) {
  Task own = task;
  Solution warm;
  for (size_t now = 0; now < truth.periods(); ++now) {
    const bool certified = SolveOnce(own, Remainder(truth, now, plan), truth, plan);
    const size_t periods = truth.periods() - now;
    // A run that ends here has no better plan for the later periods.
    if (last_.solution) Commit(truth, periods, *last_.solution, certified ? 1 : periods, plan);
    if (!certified) return false;
    warm = Later(truth, periods, *last_.solution);
    own.warm = &warm;
  }
  return true;
}

// A checkpoint is of the first draw's plan, which is the run's answer. Until that is whole,
// `committed` has its periods before the problem's.
bool ControlStudy::SolveOnce(Task task, Problem problem, const Problem& truth,
                             const Solution& committed) {
  task.problem = &problem;
  if (task.save) {
    task.save = [&, save = task.save](const Solution& found) {
      Solution plan = first_plan_ ? *first_plan_ : committed;
      if (!first_plan_) Commit(truth, problem.periods(), found, problem.periods(), plan);
      return save(plan);
    };
  }
  task.earlier_rounds = sequence_.total().rounds;
  last_ = inner().Solve(task);
  for (size_t softened = 0; last_.status == pb::Result::INFEASIBLE &&
                            softened < std::max<size_t>(problem.priorities().size(), 1);
       ++softened) {
    Soften(last_.priority, problem);
    task.warm = nullptr;
    task.earlier_rounds = sequence_.total().rounds;
    last_ = inner().Solve(task);
  }
  if (settled_ != false) settled_ = last_.settled;
  last_.settled = settled_;
  worst_gap_ = std::max(worst_gap_, last_.gap);
  return last_.status == pb::Result::CONVERGED;
}

void ControlStudy::Score(int draw, const Problem& truth, const Solution& plan,
                         const Solution& prescient) {
  const double tolerance = sequence_.options().tolerance();
  const double utility = UtilityOf(truth, plan);
  const double best = UtilityOf(truth, prescient);
  const double shortfall = Shortfall(truth, plan, tolerance);
  AppendCsvCells(table_, draw + 1, utility, best, shortfall,
                 Shortfall(truth, prescient, tolerance));
  table_.back() = '\n';
  means_.set_draws(draw + 1);
  means_.set_utility(means_.utility() + (utility - means_.utility()) / means_.draws());
  means_.set_prescient_utility(means_.prescient_utility() +
                               (best - means_.prescient_utility()) / means_.draws());
  means_.set_shortfall(means_.shortfall() + (shortfall - means_.shortfall()) / means_.draws());
  means_.set_draws_with_shortfall(means_.draws_with_shortfall() + (shortfall > 0 ? 1 : 0));
}

}  // namespace numsim
