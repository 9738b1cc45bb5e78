#include "core/arrays.h"

#include <algorithm>
#include <span>

#include "numsim/formats/syntax/json_writer.h"
#include "numsim/methods/methods.h"
#include "numsim/model/audit/cut_off.h"
#include "numsim/study/run/run.h"

namespace numsim::python {
namespace {

template <typename T>
std::span<const T> ValuesOf(const Array<T>& array) {
  return {array.data(), static_cast<size_t>(array.size())};
}

// It runs under the GIL, so that no other thread changes an array between a check and its use.
Problem ProblemOf(std::span<const int64_t> starts, std::span<const int64_t> links,
                  std::span<const double> capacities, std::span<const double> weights,
                  std::span<const double> max_rates, double alpha) {
  const size_t flows = weights.size();
  const auto is_link = [&](int64_t link) { return link >= 0 && link < std::ssize(capacities); };
  if (starts.size() != flows + 1 || max_rates.size() != flows || starts[0] != 0 ||
      starts[flows] != std::ssize(links) || !std::ranges::is_sorted(starts) ||
      !std::ranges::all_of(links, is_link) || links.size() > INT32_MAX) {
    throw py::value_error("the arrays do not fit each other");
  }
  Problem problem;
  for (size_t link = 0; link < capacities.size(); ++link) {
    problem.AddLink(Cat("l", link), PerPeriod(capacities[link]));
  }
  problem.Reserve(flows, links.size());
  std::vector<uint32_t> route;
  for (size_t flow = 0; flow < flows; ++flow) {
    problem.AddFlow(Cat("f", flow), {.kind = alpha == 0 ? Curve::kLinear : Curve::kFair,
                                     .shape = alpha == 0 ? 1 : alpha,
                                     .weight = PerPeriod(weights[flow]),
                                     .max_rate = PerPeriod(max_rates[flow])});
    route.assign(links.begin() + starts[flow], links.begin() + starts[flow + 1]);
    problem.AddRoute(route);
  }
  return problem;
}

// The stride is explicit: before 2.12, pybind11 works out a stride of 0 under NumPy 2.
Array<double> ArrayOf(const std::vector<double>& values) {
  const std::vector<py::ssize_t> shape = {std::ssize(values)};
  const std::vector<py::ssize_t> strides = {sizeof(double)};
  return Array<double>(shape, strides, values.data());
}

}  // namespace

py::tuple SolveArrays(const Array<int64_t>& starts, const Array<int64_t>& links,
                      const Array<double>& capacities, const Array<double>& weights,
                      const Array<double>& max_rates, double alpha,
                      const std::vector<std::string>& assignments) {
  Scenario scenario;
  scenario.problem = ProblemOf(ValuesOf(starts), ValuesOf(links), ValuesOf(capacities),
                               ValuesOf(weights), ValuesOf(max_rates), alpha);
  const std::vector<Method> methods = BuiltInMethods();
  RunRecord run;
  Call().Run(false, [&](Supervisor& supervisor) {
    NUMSIM_ASSIGN_OR_RETURN(const ScenarioText text,
                            OpenScenario({"", R"({"problem": {}})"}, assignments, methods));
    scenario.settings = text.settings();
    scenario.settings.clear_problem();
    if (scenario.settings.limits().has_time()) {
      supervisor.SetTimeLimit(scenario.settings.limits().time());
    }
    if (std::string warning = CutOffWarning(scenario.problem); !warning.empty()) {
      scenario.warnings.push_back(std::move(warning));
    }
    WorkerPool workers;
    NUMSIM_ASSIGN_OR_RETURN(
        run, Run(scenario, workers,
                 {.methods = methods, .say = Log, .supervisor = &supervisor, .gather = true}));
    run.result.set_wall_seconds(supervisor.seconds());
    return absl::OkStatus();
  });
  if (!run.solution) {
    run.solution.emplace(scenario.problem, kNan);
    run.audit.loads = run.solution->prices;
  }
  return py::make_tuple(ArrayOf(run.solution->rates), ArrayOf(run.solution->prices),
                        ArrayOf(run.audit.loads), Text(ToJson(run.result, {.empty_lists = true})));
}

}  // namespace numsim::python
