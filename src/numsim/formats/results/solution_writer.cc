// Writing the tables of solution_tables.h.

#include <optional>

#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/table/csv.h"

namespace numsim {
namespace {

absl::Status WriteFlows(const Path& path, const Problem& problem, const Solution& solution,
                        const Audit& audit) {
  const Traits& traits = problem.traits();
  OutputFile file(path);
  file.text() = Cat(kFlowTable.header, traits.contracts ? ",subsidy" : "",
                    traits.delay ? ",latency\n" : "\n");
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (size_t period = 0; period < problem.periods(); ++period) {
      const FlowFigures figures = FiguresOf(problem, solution, audit, flow, period);
      AppendCsvCells(file.text(), problem.flow_names()[flow], period + 1, figures.rate,
                     figures.price);
      if (traits.contracts) AppendCsvCells(file.text(), figures.subsidy);
      if (traits.delay) {
        AppendCsvCells(file.text(), Latency(problem, solution, audit, flow, period));
      }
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

}  // namespace

absl::Status WriteSolution(const Path& folder, const Problem& problem, const Solution& solution,
                           const Audit& audit) {
  NUMSIM_RETURN_IF_ERROR(WriteFlows(folder / kFlowTable.file, problem, solution, audit));
  NUMSIM_RETURN_IF_ERROR(WriteLinks(folder / kLinkTable.file, problem, solution, audit));
  NUMSIM_RETURN_IF_ERROR(WritePaths(folder / kPathTable.file, problem, solution, audit));
  return WriteContracts(folder / kContractTable.file, problem, solution);
}

}  // namespace numsim
