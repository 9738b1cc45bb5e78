#include "numsim/study/run/loading.h"

#include "numsim/study/solve/method_choice.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

Share ShareFor(const pb::Scenario& settings, const Loading& loading) {
  const pb::Execution& execution = settings.execution();
  const bool mpi = execution.transport() == pb::Execution::MPI;
  const Share share = {
      .workers = static_cast<size_t>(mpi ? (loading.mpi_ranks > 1 ? loading.mpi_ranks : 0)
                                         : execution.workers()),
      .one_host = !mpi && !execution.has_listen()};
  return share.whole() || loading.whole ? Share() : share;
}

}  // namespace

absl::StatusOr<ScenarioText> OpenScenario(const ScenarioSource& source,
                                          std::span<const std::string> assignments,
                                          std::span<const Method> methods) {
  NUMSIM_ASSIGN_OR_RETURN(ScenarioText text, ScenarioText::From(source, assignments));
  const absl::Status known = CheckMethodName(text.settings().algorithm().method(), methods);
  if (!known.ok()) return text.spot()["algorithm"]["method"].Error(known.message());
  return text;
}

absl::StatusOr<Scenario> LoadForRun(ScenarioText text, const Loading& loading,
                                    Supervisor& supervisor) {
  const pb::Scenario& settings = text.settings();
  if (settings.limits().has_time()) supervisor.SetTimeLimit(settings.limits().time());
  const Share share = ShareFor(settings, loading);
  Inputs inputs = text.NewInputs(CopiesFolderIn(loading.out));
  // The text can be far larger than the problem, so it goes before the run starts.
  return ScenarioText(std::move(text)).Load(std::move(inputs), share, loading.cache);
}

}  // namespace numsim
