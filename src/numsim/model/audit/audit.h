// Checks a finished solution against the problem, whole or in slices. The agents prove their own
// answer; this proves it once more from exactly the numbers that are written, and derives what is
// shown with them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "numsim/model/certificate.h"
#include "numsim/model/problem.h"

namespace numsim {

struct Audit {
  std::vector<double> loads;          // By link lane.
  std::vector<double> route_prices;   // By flow lane.
  std::vector<double> narrowest;      // By flow lane: the least capacity on its route.
  std::vector<double> delay_weights;  // By link lane; empty if no flow has one.
  Certificate sums;
  bool feasible = true;  // No capacity or `max_rate` is exceeded, up to rounding.
  double worst_price_mismatch = 0;
  int64_t refused_flows = 0;
  std::vector<double> bottleneck_levels;  // For max-min fairness, by link lane; see max_min.h.
  // If flows differ in priority: the audit of each, and the capacities that it found. `sums` are
  // then those of the first that is furthest from a proof.
  std::vector<Audit> priorities;
  std::vector<double> capacities;
};

// The loads are in the rates' own unit, and all else in the problem's.
Audit AuditSolution(const Problem& problem, const Solution& solution);

struct FlowAudit {
  FlowProof proof = {0, 0, 0};  // Over all flows.
  double rate_error = 0;        // As ProvedRateError gives it.
};

// Each flow's own part of the gap, how many flows fail that test, and what is proved of the rates.
FlowAudit AuditFlows(const Problem& problem, const Solution& solution, const Audit& audit,
                     const FlowTest& test);

// For max-min fairness: the link that comes nearest to being the bottleneck of a flow's lane.
uint32_t BottleneckOf(const Problem& problem, const Audit& audit, size_t lane, size_t period);

// One flow in one period, summed over its paths.
struct FlowFigures {
  double rate = 0;
  double price = kInfinity;  // Of the cheapest path that is up.
  double subsidy = 0;
  bool open = false;  // It has a path that is up, and may send.
};

FlowFigures FiguresOf(const Problem& problem, const Solution& solution, const Audit& audit,
                      size_t flow, size_t period);

inline std::span<const double> SubsidiesOf(const Problem& problem, const Solution& solution,
                                           size_t flow) {
  return std::span(solution.subsidies)
      .subspan(problem.first_contract(flow), problem.terms(flow).contracts().size());
}

// What the flow's rates deliver on one of its contracts.
inline double Delivered(const Problem& problem, const Solution& solution, size_t flow,
                        const Contract& contract) {
  return problem.terms(flow).Delivered(contract,
                                       std::span(solution.rates).subspan(problem.first_lane(flow)));
}

// The sum of capacity / (capacity - load) over the route; with several paths, the mean by rate.
double Latency(const Problem& problem, const Solution& solution, const Audit& audit, size_t flow,
               size_t period);

}  // namespace numsim
