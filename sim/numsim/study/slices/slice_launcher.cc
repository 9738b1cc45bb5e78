#include "numsim/study/slices/slice_launcher.h"

#include "absl/cleanup/cleanup.h"
#include "numsim/base/resources.h"
#include "numsim/engine/slices/problem_codec.h"

namespace numsim {

SliceLauncher::SliceLauncher(Scenario& scenario, WorkerPool& workers,
                             std::span<const Method> methods, Path staging)
    : scenario_(scenario),
      workers_(workers),
      methods_(methods),
      staging_(std::move(staging)),
      topology_(scenario.problem),
      inputs_(scenario.inputs) {}

absl::Status SliceLauncher::Together(pb::SliceTask::Kind kind,
                                     absl::FunctionRef<absl::Status()> work,
                                     pb::Result::Status status) {
  pb::SliceTask task;
  task.set_kind(kind);
  task.set_status(status);
  return Together(task, work);
}

absl::Status SliceLauncher::Together(const pb::SliceTask& task,
                                     absl::FunctionRef<absl::Status()> work) {
  Transport& transport = workers_.transport();
  pb::SolveSetup order;
  *order.mutable_task() = task;
  absl::Status status;
  for (int rank = 1; rank < transport.size(); ++rank) {
    status.Update(SendControl(transport, rank, order));
  }
  try {
    if (status.ok()) status = work();
    // Every slice has given all its rows, whatever became of them.
    if (task.kind() == pb::SliceTask::SAVE || task.kind() == pb::SliceTask::WRITE) return status;
  } catch (const Disconnected& lost) {
    status = lost.status;
  } catch (const std::bad_alloc& error) {
    status = absl::ResourceExhaustedError(Describe(error));
  } catch (const Stopped&) {
    transport.Abort(absl::CancelledError("the run was stopped"));
    throw;
  }
  if (!status.ok()) transport.Abort(status);
  return status;
}

absl::StatusOr<Problem> SliceLauncher::StreamLists(const pb::SliceTask& task) {
  const Peers peers(workers_.transport());
  const Share own_share = HeldSlice::ShareOf(workers_.transport(), task);
  Problem own(task.periods());
  const auto sink = [&](size_t worker, const Problem& from, const IndexRange& links,
                        const IndexRange& flows) {
    const pb::ProblemPart part = PackPart(from, links, flows);
    if (worker != own_share.index) return peers.Send(peers.first_worker() + worker, part);
    NUMSIM_CHECK(HeldSlice::AddPart(part, own_share, own));
  };
  OutputFile resolved(staging_ / kResolvedScenario);
  resolved_ = false;
  NUMSIM_ASSIGN_OR_RETURN(
      Problem topology,
      scenario_.listed->ReadLists(scenario_.share, sink, resolved, scenario_.warnings));
  NUMSIM_RETURN_IF_ERROR(resolved.Close());
  resolved_ = true;
  // With all links, the slice keeps their places, which the digest shows.
  if (!topology.nodes().empty()) {
    NUMSIM_CHECK(HeldSlice::AddPart(PackPart(own, {}, {0, own.flows()}), own_share, topology));
    own = std::move(topology);
  }
  pb::ProblemPart last;
  last.set_last(true);
  for (int rank = 1; rank < peers.size(); ++rank) peers.Send(rank, last);
  return own;
}

absl::StatusOr<const Method*> SliceLauncher::Build() {
  pb::SliceTask task;
  *task.mutable_settings() = scenario_.settings;
  task.set_periods(topology_.periods());
  task.set_period_seconds(topology_.period_seconds());
  task.set_links(scenario_.share.links);
  task.set_resolved(scenario_.resolved_json);
  for (const Inputs::Copy& copy : inputs_.copies()) {
    pb::SliceTask::File& file = *task.add_inputs();
    file.set_name(copy.name);
    file.set_content(copy.bytes);
  }
  Transport& transport = workers_.transport();
  const Warnings warnings = scenario_.warnings;
  scenario_.inputs = inputs_;
  const Method* method = nullptr;
  // A stop is not to wait for the workers' routing.
  transport.set_polling(true);
  const absl::Cleanup done = [&] {
    transport.set_polling(false);
    if (built_before_ || method == nullptr) scenario_.warnings = warnings;
    built_before_ |= method != nullptr;
  };
  NUMSIM_RETURN_IF_ERROR(Together(task, [&] {
    const Phase phase("building the problem");
    const Share share = HeldSlice::ShareOf(transport, task);
    NUMSIM_ASSIGN_OR_RETURN(scenario_.problem, scenario_.listed != nullptr ? StreamLists(task)
                                               : share.index < share.workers
                                                   ? HeldSlice::ReadShare(task, share)
                                                   : topology_);
    NUMSIM_ASSIGN_OR_RETURN(method, held_.Build(transport, task, methods_, scenario_));
    return absl::OkStatus();
  }));
  return method;
}

}  // namespace numsim
