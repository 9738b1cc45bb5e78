// Writing the tables of solution_tables.h.

#include <algorithm>
#include <optional>

#include "numsim/formats/results/solution_tables.h"
#include "numsim/formats/table/csv.h"

namespace numsim {
namespace {

void AddFlowRows(const Problem& problem, const Solution& solution, const Audit& audit, bool named,
                 OutputFile& file) {
  const Traits& traits = problem.traits();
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
}

void AddLinkRows(const Problem& problem, const Solution& solution, const Audit& audit,
                 OutputFile& file) {
  const IndexRange own = problem.own_link_lanes();
  for (size_t lane = own.begin; lane < own.end; ++lane) {
    WriteCsvRow(file, problem.link_names()[lane / problem.periods()], lane % problem.periods() + 1,
                problem.capacities()[lane], audit.loads[lane], solution.prices[lane]);
  }
}

void AddPathRows(const Problem& problem, const Solution& solution, const Audit& audit,
                 OutputFile& file) {
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    if (!problem.terms(flow).multipath) continue;
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      WriteCsvRow(file, problem.flow_names()[flow], period + 1,
                  (lane - problem.first_lane(flow)) % problem.terms(flow).paths + 1,
                  solution.rates[lane], audit.route_prices[lane]);
    });
  }
}

void AddContractRows(const Problem& problem, const Solution& solution, OutputFile& file) {
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const FlowTerms& terms = problem.terms(flow);
    for (size_t k = 0; k < terms.contracts().size(); ++k) {
      const Contract& contract = terms.contracts()[k];
      WriteCsvRow(file, problem.flow_names()[flow], k + 1, contract.amount,
                  Delivered(problem, solution, flow, contract),
                  solution.subsidies[problem.first_contract(flow) + k]);
    }
  }
}

void AddPriorityRows(const Problem& problem, const Solution& solution, const Audit& audit,
                     OutputFile& file) {
  const IndexRange lanes = problem.own_link_lanes();
  for (size_t lane = lanes.begin; lane < lanes.end; ++lane) {
    for (size_t rank = 0; rank < audit.priorities.size(); ++rank) {
      const Audit& own = audit.priorities[rank];
      WriteCsvRow(file, problem.link_names()[lane / problem.periods()],
                  lane % problem.periods() + 1, problem.priorities()[rank], own.capacities[lane],
                  own.loads[lane], solution.priority_prices[rank * problem.link_lanes() + lane]);
    }
  }
}

absl::Status WriteTable(const Path& path, const std::string& header, const Slice& slice,
                        absl::FunctionRef<void(OutputFile&)> add_rows) {
  OutputFile file =
      slice.first() ? OutputFile(path) : OutputFile::To([](std::string_view /*rows*/) {});
  file.text() = header + "\n";
  if (slice.whole()) {
    add_rows(file);
    return file.Close();
  }
  slice.Collect(
      [&](Slice::Emit emit) {
        OutputFile own = OutputFile::To(emit);
        add_rows(own);
        own.Close().IgnoreError();
      },
      [&](std::string_view rows) {
        file.text() += rows;
        file.Drain();
      });
  return file.Close();
}

}  // namespace

std::vector<Table> TablesOf(const Problem& problem) {
  std::vector<Table> tables = {kFlowTable, kLinkTable};
  bool multipath = false;
  for (size_t flow = 0; flow < problem.flows(); ++flow) multipath |= problem.terms(flow).multipath;
  if (problem.slice().Any(multipath)) tables.push_back(kPathTable);
  if (problem.traits().contracts) tables.push_back(kContractTable);
  if (problem.prioritised()) tables.push_back(kPriorityTable);
  return tables;
}

absl::Status WriteSolution(const Path& folder, const Problem& problem, const Solution& solution,
                           const Audit& audit) {
  const Traits& traits = problem.traits();
  const bool named = problem.slice().Any(std::ranges::any_of(
      problem.traffic_classes(), [](const TrafficClass& of) { return !of.name.empty(); }));
  const std::string more_of_flows =
      Cat(traits.contracts ? ",subsidy" : "", traits.delay ? ",latency" : "", ",max_rate,priority",
          named ? ",class" : "");
  absl::Status status;
  for (const Table& table : TablesOf(problem)) {
    const auto is = [&](const Table& other) { return table.header == other.header; };
    // The other slices go on after a failure of the first, so it must too.
    if (!status.ok() && problem.slice().whole()) break;
    status.Update(WriteTable(folder / table.file,
                             Cat(table.header, is(kFlowTable) ? more_of_flows : ""),
                             problem.slice(), [&](OutputFile& file) {
                               if (is(kFlowTable)) {
                                 AddFlowRows(problem, solution, audit, named, file);
                               }
                               if (is(kLinkTable)) AddLinkRows(problem, solution, audit, file);
                               if (is(kPathTable)) AddPathRows(problem, solution, audit, file);
                               if (is(kContractTable)) AddContractRows(problem, solution, file);
                               if (is(kPriorityTable)) {
                                 AddPriorityRows(problem, solution, audit, file);
                               }
                             }));
  }
  return status;
}

}  // namespace numsim
