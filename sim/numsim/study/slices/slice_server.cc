#include "numsim/study/slices/slice_server.h"

#include <algorithm>

#include "numsim/base/resources.h"
#include "numsim/engine/runtime/serve.h"
#include "numsim/formats/results/compact_solution.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/rate_unit.h"
#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/answer/review.h"
#include "numsim/study/slices/held_slice.h"

namespace numsim {
namespace {

// Makes the calls that the launcher does for each task. It has no files, so its paths are empty.
class SliceServer {
 public:
  SliceServer(Transport& transport, std::span<const Method> methods, int threads)
      : transport_(transport), methods_(methods), threads_(threads) {}

  absl::Status Take(pb::SolveSetup& order) {
    const pb::SliceTask& task = order.task();
    if (order.has_task() && task.kind() == pb::SliceTask::BUILD) return Build(task);
    if (method_ == nullptr) return Malformed(transport_, 0, "order");
    if (!order.has_task()) return Solve(std::move(order));
    if (task.kind() == pb::SliceTask::RESUME || task.kind() == pb::SliceTask::RECOVER) {
      auto& solution = task.kind() == pb::SliceTask::RESUME ? scenario_.warm : ending_.solution;
      NUMSIM_ASSIGN_OR_RETURN(solution, ReadCheckpoint("", scenario_.problem));
      return absl::OkStatus();
    }
    return ending_.solution ? Conclude(task) : Malformed(transport_, 0, "order");
  }

 private:
  absl::Status Build(const pb::SliceTask& task) {
    // Routing may take long, and the run may end meanwhile.
    Supervisor supervisor;
    supervisor.StopNothingMore();
    supervisor.SetWatch([&] {
      if (absl::Status status = transport_.status(); !status.ok()) throw Disconnected{status};
    });
    transport_.SetHeartbeatTimeout(task.settings().execution().heartbeat_timeout());
    scenario_.settings = task.settings();
    const Share share = HeldSlice::ShareOf(transport_, task);
    if (task.periods() == 0 || task.links() == 0) return Malformed(transport_, 0, "order");
    NUMSIM_ASSIGN_OR_RETURN(scenario_.problem, task.resolved().empty()
                                                   ? ReceiveShare(task, share)
                                                   : HeldSlice::ReadShare(task, share));
    NUMSIM_ASSIGN_OR_RETURN(method_, held_.Build(transport_, task, methods_, scenario_));
    return absl::OkStatus();
  }

  absl::StatusOr<Problem> ReceiveShare(const pb::SliceTask& task, const Share& share) const {
    const Peers peers(transport_);
    Problem problem(task.periods());
    for (pb::ProblemPart part; !(part = peers.Receive<pb::ProblemPart>(0)).last();) {
      peers.Require(HeldSlice::AddPart(part, share, problem), 0);
    }
    peers.Require(problem.links() == share.Of(share.links).size(), 0);
    return problem;
  }

  // As SolveSequence::Solve does.
  absl::Status Solve(pb::SolveSetup setup) {
    const Problem& stated = scenario_.problem;
    const double unit = stated.rate_unit().size;
    const std::optional<Problem> scaled =
        unit != 1 ? std::optional(InOwnUnit(stated)) : std::nullopt;
    const Problem& problem = scaled ? *scaled : stated;
    std::optional<Solution> warm;
    // `auto` may have gone on with another method.
    const auto method =
        std::ranges::find(methods_, setup.scenario().algorithm().method(), &Method::name);
    if (method == methods_.end()) return Malformed(transport_, 0, "order");
    if (setup.inherits_answer()) scenario_.warm = ending_.solution;
    if (setup.warm()) {
      warm = WithRatesTimes(std::exchange(scenario_.warm, {}).value_or(Solution(stated, kNan)),
                            1 / unit);
    }
    std::optional<Geography> geography;
    if (const pb::Network& network = setup.scenario().network(); network.geographic()) {
      NUMSIM_ASSIGN_OR_RETURN(geography, Geography::Survey(problem, network.coordinator()));
    }
    const Outages none;
    SolveOutcome outcome =
        numsim::Solve({.problem = problem,
                       .layout = held_.layout(),
                       .method = *method,
                       .setup = std::move(setup),
                       .outages = none,
                       .warm = warm ? &*warm : nullptr,
                       .geography = geography ? &*geography : nullptr,
                       .on_checkpoint =
                           [&](const Solution& solution, int64_t /*waves*/) {
                             return WriteCheckpoint("", stated, WithRatesTimes(solution, unit));
                           },
                       .threads = threads_},
                      transport_);
    if (outcome.solution) ending_.solution = WithRatesTimes(*std::move(outcome.solution), unit);
    ending_.unchecked = outcome.unchecked;
    ReleaseFreeMemory();
    return outcome.failure;
  }

  absl::Status Conclude(const pb::SliceTask& task) {
    const Problem& problem = scenario_.problem;
    if (task.kind() == pb::SliceTask::SAVE) {
      return WriteCompactSolution("", problem, *ending_.solution);
    }
    if (task.kind() == pb::SliceTask::REVIEW && pb::Result::Status_IsValid(task.status())) {
      ending_.status = static_cast<pb::Result::Status>(task.status());
      pb::Result unused;
      audit_ = ReviewAnswer(problem, scenario_.settings.algorithm(), false, ending_, unused).audit;
      return absl::OkStatus();
    }
    if (task.kind() != pb::SliceTask::WRITE || !audit_) return Malformed(transport_, 0, "order");
    NUMSIM_RETURN_IF_ERROR(WriteSolution("", problem, *ending_.solution, *audit_));
    NUMSIM_RETURN_IF_ERROR(WriteDigest("", problem, *ending_.solution, *audit_));
    MostMemoryOfOthers(problem.slice());
    return absl::OkStatus();
  }

  Transport& transport_;
  std::span<const Method> methods_;
  int threads_;
  Scenario scenario_;
  HeldSlice held_;
  const Method* method_ = nullptr;
  Ending ending_;
  std::optional<Audit> audit_;
};

}  // namespace

absl::Status ServeRun(Transport& transport, std::span<const Method> methods, int threads) {
  SliceServer server(transport, methods, threads);
  return Serve(transport, methods, threads,
               [&](pb::SolveSetup& order) { return server.Take(order); });
}

}  // namespace numsim
