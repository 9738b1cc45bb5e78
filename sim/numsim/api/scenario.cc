// ReadScenario and RunScenario of numsim.h.

#include "numsim/formats/scenario/export.h"
#include "numsim/formats/syntax/json_writer.h"
#include "numsim/methods/methods.h"
#include "numsim/numsim.h"
#include "numsim/study/run/run.h"

namespace numsim {
namespace {

int From1(size_t position) { return static_cast<int>(position + 1); }

void AddFlow(const Problem& problem, const RunRecord& run, size_t flow, Answer& answer) {
  const Solution& solution = *run.solution;
  const FlowTerms& terms = problem.terms(flow);
  const std::string name(problem.flow_names()[flow]);
  for (size_t period = 0; period < problem.periods(); ++period) {
    const FlowFigures figures = FiguresOf(problem, solution, run.audit, flow, period);
    answer.flows.push_back({name, From1(period), figures.rate, figures.price, figures.subsidy,
                            Latency(problem, solution, run.audit, flow, period),
                            terms.max_rate[period], problem.traffic_class(flow).priority});
    for (size_t path = 0; terms.multipath && path < terms.paths; ++path) {
      const size_t lane = problem.first_lane(flow) + period * terms.paths + path;
      answer.paths.push_back(
          {name, From1(period), From1(path), solution.rates[lane], run.audit.route_prices[lane]});
    }
  }
  for (size_t k = 0; k < terms.contracts().size(); ++k) {
    const Contract& contract = terms.contracts()[k];
    answer.contracts.push_back({name, From1(k), contract.amount,
                                Delivered(problem, solution, flow, contract),
                                solution.subsidies[problem.first_contract(flow) + k]});
  }
}

void AddLinks(const Problem& problem, const RunRecord& run, Answer& answer) {
  for (size_t lane = 0; lane < problem.link_lanes(); ++lane) {
    answer.links.push_back({std::string(problem.link_names()[lane / problem.periods()]),
                            From1(lane % problem.periods()), problem.capacities()[lane],
                            run.audit.loads[lane], run.solution->prices[lane]});
  }
}

}  // namespace

absl::StatusOr<pb::Scenario> ReadScenario(const std::string& file,
                                          std::vector<std::string>* warnings) {
  NUMSIM_ASSIGN_OR_RETURN(const Scenario scenario, LoadScenario(file, {}));
  if (warnings != nullptr) *warnings = ExportWarnings(scenario);
  return Listed(scenario);
}

absl::StatusOr<Answer> RunScenario(const pb::Scenario& scenario, const RunOptions& options) {
  const std::string& out = options.out;
  const pb::Execution& execution = scenario.execution();
  if ((execution.has_workers() && !execution.has_listen()) ||
      execution.transport() == pb::Execution::MPI) {
    return BadInput(
        "RunScenario starts no workers; use execution.threads, execution.listen or numsim::Main");
  }
  if (scenario.has_trace() && out.empty()) return BadInput("a trace needs a run folder");
  Supervisor supervisor;
  // As text, the scenario meets every check that a file does.
  NUMSIM_ASSIGN_OR_RETURN(
      ScenarioText text,
      ScenarioText::Parse({"scenario.json", ToJson(scenario, {.spread = 3})}, "", {}));
  const std::vector<Method> methods = AllMethods(options.methods);
  NUMSIM_ASSIGN_OR_RETURN(Scenario loaded, LoadForRun(std::move(text), {out}, supervisor));
  RunFolder folder(out, false);
  WorkerPool workers;
  NUMSIM_ASSIGN_OR_RETURN(const RunRecord run, Run(loaded, workers,
                                                   {.methods = methods,
                                                    .folder = out.empty() ? nullptr : &folder,
                                                    .supervisor = &supervisor,
                                                    .gather = true}));
  Answer answer = {run.result};
  for (size_t flow = 0; run.solution && flow < loaded.problem.flows(); ++flow) {
    AddFlow(loaded.problem, run, flow, answer);
  }
  if (run.solution) AddLinks(loaded.problem, run, answer);
  return answer;
}

}  // namespace numsim
