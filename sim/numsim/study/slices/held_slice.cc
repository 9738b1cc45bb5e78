#include "numsim/study/slices/held_slice.h"

#include "numsim/base/resources.h"
#include "numsim/engine/slices/problem_codec.h"
#include "numsim/engine/slices/slice_builder.h"
#include "numsim/process/stopwatch.h"
#include "numsim/study/solve/configure.h"

namespace numsim {

Share HeldSlice::ShareOf(const Transport& transport, const pb::SliceTask& task) {
  const int first = transport.first_worker();
  return {.workers = static_cast<size_t>(transport.size() - first),
          .index = transport.rank() < first ? SIZE_MAX : transport.rank() - first,
          .links = task.links()};
}

absl::StatusOr<Problem> HeldSlice::ReadShare(const pb::SliceTask& task, const Share& share) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text,
                          ScenarioText::Parse({kResolvedScenario, task.resolved()}, "", {}));
  Inputs inputs = text.NewInputs();
  for (const pb::SliceTask::File& file : task.inputs()) inputs.Give(file.name(), file.content());
  NUMSIM_ASSIGN_OR_RETURN(Scenario own, std::move(text).Load(std::move(inputs), share));
  if (own.stopped) throw Stopped();
  if (own.share.whole() || own.share.links != share.links) {
    return absl::InternalError("a worker read the problem otherwise than the launcher did");
  }
  return std::move(own.problem);
}

bool HeldSlice::AddPart(const pb::ProblemPart& part, const Share& share, Problem& problem) {
  return AddLinksOf(part, problem) && AddFlowsOf(part, share.links, std::identity(), problem);
}

absl::StatusOr<const Method*> HeldSlice::Build(Transport& transport, const pb::SliceTask& task,
                                               std::span<const Method> methods,
                                               Scenario& scenario) {
  const Phase phase("dividing the problem among the workers");
  const Stopwatch stopwatch;
  scenario.problem.set_period_seconds(task.period_seconds());
  layout_ = BuildSlice(ShareOf(transport, task), scenario.problem, slice_.emplace(transport));
  layout_seconds_ += stopwatch.seconds();
  if (const auto name =
          task.resolved().empty() ? RepeatedFlowName(scenario.problem, *slice_) : std::nullopt) {
    return BadInput("problem.flows: the name ", Quoted(*name),
                    " is repeated: an earlier flow has it");
  }
  tables_ = TablesOf(scenario.problem);
  NUMSIM_RETURN_IF_ERROR(CompleteScenario(scenario));
  const absl::StatusOr<const Method*> method = Configure(scenario, methods);
  ReleaseFreeMemory();
  return method;
}

}  // namespace numsim
