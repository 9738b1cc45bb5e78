#include "numsim/study/answer/describe_answer.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "numsim/formats/syntax/show_quantity.h"
#include "numsim/model/audit/fingerprint.h"
#include "numsim/model/priorities.h"
#include "numsim/model/proof/targets.h"
#include "numsim/model/rate_unit.h"
#include "numsim/model/shortlist.h"
#include "numsim/study/answer/describe_flows.h"

namespace numsim {
namespace {

constexpr size_t kMostNamedParts = 10;

// Each part's key is less for a larger one.
void NameLargest(const std::vector<Shortlist::Entry>& parts, pb::Result& result) {
  for (const Shortlist::Entry& part : parts) {
    if (part.key[0] < 0.1 * parts[0].key[0]) result.add_conflict(part.name);
  }
}

void DescribeConflict(const Problem& problem, const Solution& solution, const Audit& audit,
                      pb::Result& result) {
  if (problem.prioritised()) {
    const size_t rank = problem.slice().OfFirst(result.priorities_size() - 1);
    const PriorityParts parts(problem);
    const Audit& own = audit.priorities[rank];
    DescribeConflict(parts.ProblemOf(rank, own.capacities), parts.PartOf(solution, rank), own,
                     result);
    if (rank > 0) {
      result.add_conflict(Cat("what the priorities before ", problem.priorities()[rank], " take"));
    }
    return;
  }
  const Units units(problem);
  Shortlist contracts(kMostNamedParts);
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (size_t k = 0; const Contract& contract : problem.terms(flow).contracts()) {
      const double promised =
          solution.subsidies[problem.first_contract(flow) + k++] * contract.amount;
      if (contract.kind != Contract::kHard || promised < 1e-4 * audit.sums.promised) continue;
      contracts.Add(
          {{-promised},
           Cat("contract ", k, " of flow ", Quoted(problem.flow_names()[flow]), " (",
               units.AmountIn(contract.amount, contract.first + 1, contract.end()), ")")});
    }
  }
  Shortlist links(kMostNamedParts);
  double on_links = 0;
  const Slice& slice = problem.slice();
  slice.InTurn(on_links, [&] {
    for (size_t link = problem.own_links().begin; link < problem.own_links().end; ++link) {
      double worth = 0;
      for (size_t t = 0; t < problem.periods(); ++t) {
        worth += solution.prices[link * problem.periods() + t] * problem.capacity(link, t);
      }
      on_links += worth;
      if (worth > 1e-4 * audit.sums.promised) {
        links.Add({{-worth}, Cat("link ", Quoted(problem.link_names()[link]))});
      }
    }
  });
  NameLargest(contracts.Merged(slice), result);
  if (on_links > 0.1 * audit.sums.promised) NameLargest(links.Merged(slice), result);
  if (on_links < 0.5 * audit.sums.promised) {
    result.add_conflict("those flows' own max_rate or narrowest link");
  }
}

void DescribeDelay(const Problem& problem, const Solution& solution, const Audit& audit,
                   pb::Result& result) {
  struct {
    double utility = 0;
    double latency = 0;
    double open = 0;
  } sums;
  problem.slice().InTurn(sums, [&] {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      for (size_t period = 0; period < problem.periods(); ++period) {
        const FlowFigures figures = FiguresOf(problem, solution, audit, flow, period);
        if (!figures.open) continue;
        sums.utility += InUnit(problem.terms(flow), problem.rate_unit())
                            .utility(period)
                            .Value(figures.rate / problem.rate_unit().size);
        sums.latency += Latency(problem, solution, audit, flow, period);
        ++sums.open;
      }
    }
  });
  result.set_flow_utility(sums.utility);
  result.set_mean_latency(sums.latency / sums.open);
}

double TotalRate(const Problem& problem, const Solution& solution) {
  double total = 0;
  problem.slice().InTurn(
      total, [&] { total = std::accumulate(solution.rates.begin(), solution.rates.end(), total); });
  return total;
}

void DescribePriorities(const Audit& audit, pb::Result& result) {
  Certificate all;
  for (const Audit& own : audit.priorities) all.Merge(own.sums);
  result.set_utility(all.utility);
  result.set_dual_bound(all.dual_bound);
  result.set_contract_shortfall(std::max(0.0, all.shortfall));
  for (size_t rank = 0; pb::PriorityOutcome & outcome : *result.mutable_priorities()) {
    const Certificate& sums = audit.priorities[rank++].sums;
    outcome.set_utility(sums.utility);
    outcome.set_dual_bound(sums.dual_bound);
    outcome.set_gap(Gap(sums));
    if (Gap(sums) > result.gap()) result.set_gap(Gap(sums));
  }
}

// The gap is a difference of two sums, which is lost in their rounding if the stake is far smaller.
std::string RoundingRemark(const Certificate& sums, double tolerance) {
  if (sums.dual_bound == kInfinity || (sums.stake == kInfinity && sums.utility == -kInfinity)) {
    return Cat("; some flows' utilities leave the range of a double. ", kNearMaxMin);
  }
  const double rounding = 16 * std::numeric_limits<double>::epsilon() * std::abs(sums.utility);
  if (!std::isfinite(rounding) || tolerance * sums.stake >= rounding ||
      !(std::abs(sums.dual_bound - sums.utility) <= 1000 * rounding)) {
    return "";
  }
  return Cat("; the utility equals its bound up to rounding, but a stake of ", sums.stake,
             " is too small beside it to certify this tolerance");
}

}  // namespace

void DescribeAnswer(const Problem& problem, const pb::Algorithm& options, bool controlled,
                    const Ending& ending, const Audit& audit, pb::Result& result) {
  const double tolerance = options.tolerance();
  const bool answered = ending.solution.has_value();
  result.set_status(ending.status);
  result.set_reason(ending.reason);
  result.set_utility(answered ? audit.sums.utility : kNan);
  result.set_dual_bound(answered && !controlled ? audit.sums.dual_bound : kNan);
  result.set_gap(answered ? Gap(audit.sums) : kNan);
  result.set_contract_shortfall(answered ? std::max(0.0, audit.sums.shortfall) : kNan);
  result.set_worst_price_mismatch(answered && !controlled ? audit.worst_price_mismatch : kNan);
  result.set_refused_flows(audit.refused_flows);
  result.set_fingerprint(answered ? Fingerprint(problem, *ending.solution) : "");
  result.set_rate_unit(problem.rate_unit().size);
  result.set_total_rate(answered ? TotalRate(problem, *ending.solution) : kNan);
  std::optional<FlowAudit> flows;
  if (answered && !controlled) {
    flows = AuditFlows(problem, *ending.solution, audit, FlowTestOf(options));
  }
  if (answered && problem.prioritised()) {
    DescribePriorities(audit, result);
    if (controlled) result.set_dual_bound(kNan);
  }
  if (answered && problem.traits().delay) DescribeDelay(problem, *ending.solution, audit, result);
  if (ending.status == pb::Result::CONVERGED && audit.feasible &&
      (controlled || ProvesOptimal(audit.sums, tolerance))) {
    result.set_reason(controlled ? "every solve was certified"
                      : problem.traits().all_max_min
                          ? "the rates are feasible, and every flow has its limit or a bottleneck"
                          : "the rates are feasible, and the gap is certified");
  } else if (ending.status == pb::Result::INFEASIBLE && ProvesInfeasible(audit.sums)) {
    result.set_reason(
        "no rates can meet all the hard contracts; lower their amounts, or make them soft with "
        "penalty: {kind: linear, weight: W}");
    DescribeConflict(problem, *ending.solution, audit, result);
  } else if (ending.status == pb::Result::CONVERGED || ending.status == pb::Result::INFEASIBLE) {
    result.set_status(pb::Result::FAILED);
    result.set_reason(
        "the numbers broke down: the agents' proof does not hold for the written rates and prices");
  }
  if (answered && result.status() != pb::Result::CONVERGED &&
      result.status() != pb::Result::INFEASIBLE) {
    const std::string rounding =
        ending.unchecked || problem.traits().max_min ? "" : RoundingRemark(audit.sums, tolerance);
    *result.mutable_reason() +=
        rounding.empty() && result.status() == pb::Result::LIMIT_REACHED && !ending.hint.empty()
            ? Cat(". Likely cause: ", ending.hint)
            : rounding;
    if (ending.unchecked) {
      result.add_warnings(
          "the rates are unproved: they are what the agents had at the end, scaled down where they "
          "did not fit the links");
    }
  }
  DescribeFlows(flows ? &*flows : nullptr, options, ending, result);
}

}  // namespace numsim
