// Writing the tables of solution_tables.h.

#include <algorithm>
#include <optional>

#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/table/csv.h"

namespace numsim {
namespace {

absl::Status WriteFlows(const Path& path, const Problem& problem, const Solution& solution,
                        const Audit& audit) {
  const Traits& traits = problem.traits();
  const bool named = std::ranges::any_of(problem.traffic_classes(),
                                         [](const TrafficClass& of) { return !of.name.empty(); });
  OutputFile file(path);
  file.text() =
      Cat(kFlowTable.header, traits.contracts ? ",subsidy" : "", traits.delay ? ",latency" : "",
          ",max_rate,priority", named ? ",class\n" : "\n");
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (size_t period = 0; period < problem.periods(); ++period) {
      const FlowFigures figures = FiguresOf(problem, solution, audit, flow, period);
      AppendCsvCells(file.text(), problem.flow_names()[flow], period + 1, figures.rate,
                     figures.price);
      if (traits.contracts) AppendCsvCells(file.text(), figures.subsidy);
      if (traits.delay) {
        AppendCsvCells(file.text(), Latency(problem, solution, audit, flow, period));
      }
      const double max_rate = problem.terms(flow).max_rate[period];
      const TrafficClass& of = problem.traffic_class(flow);
      AppendCsvCells(file.text(), max_rate < kInfinity ? std::optional(max_rate) : std::nullopt,
                     of.priority);
      if (named) AppendCsvCells(file.text(), of.name);
      WriteCsvRow(file);
    }
  }
  return file.Close();
}

absl::Status WriteLinks(const Path& path, const Problem& problem, const Solution& solution,
                        const Audit& audit) {
  OutputFile file(path);
  file.text() = Cat(kLinkTable.header, "\n");
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    WriteCsvRow(file, problem.link_names()[lane / problem.periods()], lane % problem.periods() + 1,
                problem.capacities()[lane], audit.loads[lane], solution.prices[lane]);
  }
  return file.Close();
}

absl::Status WritePaths(const Path& path, const Problem& problem, const Solution& solution,
                        const Audit& audit) {
  std::optional<OutputFile> file;
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    if (!problem.terms(flow).multipath) continue;
    if (!file) file.emplace(path).text() = Cat(kPathTable.header, "\n");
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      WriteCsvRow(*file, problem.flow_names()[flow], period + 1,
                  (lane - problem.first_lane(flow)) % problem.terms(flow).paths + 1,
                  solution.rates[lane], audit.route_prices[lane]);
    });
  }
  return file ? file->Close() : absl::OkStatus();
}

absl::Status WriteContracts(const Path& path, const Problem& problem, const Solution& solution) {
  if (problem.contracts() == 0) return absl::OkStatus();
  OutputFile file(path);
  file.text() = Cat(kContractTable.header, "\n");
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const FlowTerms& terms = problem.terms(flow);
    for (size_t k = 0; k < terms.contracts().size(); ++k) {
      const Contract& contract = terms.contracts()[k];
      WriteCsvRow(file, problem.flow_names()[flow], k + 1, contract.amount,
                  Delivered(problem, solution, flow, contract),
                  solution.subsidies[problem.first_contract(flow) + k]);
    }
  }
  return file.Close();
}

absl::Status WritePriorities(const Path& path, const Problem& problem, const Solution& solution,
                             const Audit& audit) {
  if (!problem.prioritised()) return absl::OkStatus();
  OutputFile file(path);
  file.text() = Cat(kPriorityTable.header, "\n");
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    for (size_t rank = 0; rank < audit.priorities.size(); ++rank) {
      const Audit& own = audit.priorities[rank];
      WriteCsvRow(file, problem.link_names()[lane / problem.periods()],
                  lane % problem.periods() + 1, problem.priorities()[rank], own.capacities[lane],
                  own.loads[lane], solution.priority_prices[rank * problem.link_lanes() + lane]);
    }
  }
  return file.Close();
}

}  // namespace

absl::Status WriteSolution(const Path& folder, const Problem& problem, const Solution& solution,
                           const Audit& audit) {
  NUMSIM_RETURN_IF_ERROR(WriteFlows(folder / kFlowTable.file, problem, solution, audit));
  NUMSIM_RETURN_IF_ERROR(WriteLinks(folder / kLinkTable.file, problem, solution, audit));
  NUMSIM_RETURN_IF_ERROR(WritePaths(folder / kPathTable.file, problem, solution, audit));
  NUMSIM_RETURN_IF_ERROR(WritePriorities(folder / kPriorityTable.file, problem, solution, audit));
  return WriteContracts(folder / kContractTable.file, problem, solution);
}

}  // namespace numsim
