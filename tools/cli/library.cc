#include "cli/commands.h"
#include "numsim/formats/json_writer.h"
#include "numsim/methods/methods.h"
#include "numsim/numsim.h"
#include "numsim/study/run.h"

namespace numsim {

std::vector<Method> cli::AllMethods(const std::vector<Method>& own) {
  std::vector<Method> methods = BuiltInMethods();
  for (const Method& method : own) {
    // A method of the user's keeps its name, even if a later version builds one in under it.
    std::erase_if(methods, [&](const Method& other) { return other.name == method.name; });
    methods.push_back(method);
  }
  return methods;
}

absl::StatusOr<Answer> RunScenario(const pb::Scenario& scenario,
                                   const std::vector<Method>& own_methods, const std::string& out) {
  const pb::Execution& execution = scenario.execution();
  if ((execution.has_workers() && !execution.has_listen()) ||
      execution.transport() == pb::Execution::MPI) {
    return BadInput(
        "RunScenario starts no workers; use execution.threads, execution.listen or numsim::Main");
  }
  if (scenario.has_trace() && out.empty()) return BadInput("a trace needs a run folder");
  // As text, the scenario meets every check that a file does.
  NUMSIM_ASSIGN_OR_RETURN(
      ScenarioText text,
      ScenarioText::Parse({"scenario.json", ToJson(scenario, {.spread = 3})}, "", {}));
  NUMSIM_ASSIGN_OR_RETURN(Scenario loaded, std::move(text).Load());
  const std::vector<Method> methods = cli::AllMethods(own_methods);
  RunFolder folder(out, false);
  Crew crew;
  NUMSIM_ASSIGN_OR_RETURN(
      const RunRecord run,
      Run(loaded, crew, {.methods = methods, .folder = out.empty() ? nullptr : &folder}));
  Answer answer = {run.result};
  const Problem& problem = loaded.problem;
  const size_t periods = run.solution ? problem.periods() : 0;
  for (size_t i = 0; i < problem.flows() * periods; ++i) {
    const FlowFigures figures =
        FiguresOf(problem, *run.solution, run.audit, i / periods, i % periods);
    answer.flows.push_back({std::string(problem.flow_names()[i / periods]),
                            static_cast<int>(i % periods + 1), figures.rate, figures.price});
  }
  for (size_t i = 0; i < problem.links() * periods; ++i) {
    answer.links.push_back({std::string(problem.link_names()[i / periods]),
                            static_cast<int>(i % periods + 1), problem.capacities()[i],
                            run.audit.loads[i], run.solution->prices[i]});
  }
  return answer;
}

}  // namespace numsim
