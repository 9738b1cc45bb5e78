#include "numsim/study/solve/reference_solve.h"

#include "numsim/methods/methods.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/study/solve/solve_sequence.h"

namespace numsim {

std::optional<Solution> ReferenceSolve(const Problem& problem, const Solution* warm,
                                       Supervisor& supervisor) {
  constexpr double kFlowTolerance = 1e-3;
  constexpr int64_t kMostRounds = 20'000;
  static const std::vector<Method> methods = BuiltInMethods();
  pb::Scenario settings;
  settings.mutable_algorithm()->set_flow_tolerance(kFlowTolerance);
  settings.mutable_limits()->set_rounds(kMostRounds);
  settings.mutable_execution()->set_threads(1);
  const absl::StatusOr<const Method*> method = ChooseMethod(problem, methods, settings);
  if (!method.ok()) return std::nullopt;
  WorkerPool this_process;
  SolveSequence sequence(
      settings, **method, this_process, supervisor,
      {.on_check = [](const Progress& /*now*/) {},
       .on_checkpoint = [](const Solution& /*answer*/) { return absl::OkStatus(); },
       .cut_short = [](const Progress& /*now*/) { return false; },
       .automatic = methods});
  Ending ending = sequence.Solve(problem, sequence.LayOut(problem), {warm});
  return ending.status == pb::Result::CONVERGED ? std::move(ending.solution) : std::nullopt;
}

}  // namespace numsim
