#include "numsim/study/events/reference_solve.h"

#include "numsim/methods/methods.h"
#include "numsim/study/priorities/priorities.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/study/solve/succession.h"

namespace numsim {

std::optional<Solution> ReferenceSolve(const Problem& problem, const Layout& layout,
                                       const Solution* warm, const SolveSequence& run) {
  constexpr double kFlowTolerance = 1e-3;
  constexpr int64_t kMostRounds = 20'000;
  static const std::vector<Method> methods = BuiltInMethods();
  pb::SolveSetup common;
  pb::Scenario& settings = *common.mutable_scenario();
  settings.mutable_algorithm()->set_flow_tolerance(kFlowTolerance);
  settings.mutable_limits()->set_rounds(kMostRounds);
  settings.mutable_execution()->set_threads(1);
  const absl::StatusOr<const Method*> method = ChooseMethod(problem, methods, settings);
  if (!method.ok()) return std::nullopt;
  RunLog log;
  RunLimits limits(settings, run.limits().supervisor(), log, {});
  SolveSequence sequence(common, run.transport(), limits, log, {.automatic = methods});
  Succession succession(sequence);
  Ending ending = PriorityStudy(succession, sequence).Solve({&problem, &layout, *method, warm});
  return ending.status == pb::Result::CONVERGED ? std::move(ending.solution) : std::nullopt;
}

}  // namespace numsim
