#include "numsim/study/run/loading.h"

#include <algorithm>

#include "numsim/study/solve/method_choice.h"
#include "numsim/study/store/run_folder.h"

namespace numsim {
namespace {

Share ShareFor(const pb::Scenario& settings, const Loading& loading) {
  const pb::Execution& execution = settings.execution();
  const bool mpi = execution.transport() == pb::Execution::MPI;
  Share share = {.workers = static_cast<size_t>(
                     mpi ? (loading.mpi_ranks > 1 ? loading.mpi_ranks : 0) : execution.workers()),
                 .one_host = !mpi && !execution.has_listen()};
  const auto method =
      std::ranges::find(loading.methods, settings.algorithm().method(), &Method::name);
  if (method != loading.methods.end() && (method->central || method->one_thread)) {
    share.TakeWhole(Cat(method->name, " is central by definition"));
  }
  if (!loading.whole_because.empty()) share.TakeWhole(loading.whole_because);
  if (!settings.events().empty()) share.TakeWhole("there are events");
  if (settings.has_control()) share.TakeWhole("there is control");
  if (settings.algorithm().aggregate()) share.TakeWhole("classes are aggregated");
  if (settings.algorithm().search_order()) share.TakeWhole("there is algorithm.search_order");
  if (settings.has_trace()) share.TakeWhole("a trace is recorded");
  if (settings.report()) share.TakeWhole("it writes a report");
  if (settings.has_series() && settings.series().write()) share.TakeWhole("it writes a series");
  if (share.whole()) share.one_host = false;
  return share;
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
