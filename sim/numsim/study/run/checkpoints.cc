#include "numsim/study/run/checkpoints.h"

#include "numsim/formats/results/compact_solution.h"
#include "numsim/study/answer/review.h"

namespace numsim {
namespace {

// A pb::Result, in binary.
constexpr const char* kCostsFile = "costs.pb";

}  // namespace

absl::Status Checkpoints::Write(const pb::Result& costs,
                                absl::FunctionRef<absl::Status(const Path&)> write) const {
  const Phase phase("saving a checkpoint");
  return folder_->Checkpoint([&](const Path& folder) {
    NUMSIM_RETURN_IF_ERROR(write(folder));
    return WriteFile(folder / kCostsFile, costs.SerializeAsString());
  });
}

absl::Status Checkpoints::Save(const Solution& solution, const pb::Result& costs) const {
  if (folder_ == nullptr) return absl::OkStatus();
  // The other slices are writing theirs, and must stay in step.
  std::optional<Supervisor> unstoppable;
  if (slices_ != nullptr) unstoppable.emplace().StopNothingMore();
  bool begun = false;
  absl::Status status = Write(costs, [&](const Path& folder) {
    begun = true;
    return WriteCheckpoint(folder, scenario_.problem, solution);
  });
  if (!begun && slices_ != nullptr) throw Disconnected{status};
  return status;
}

absl::Status Checkpoints::SaveCompact(const Solution& solution, const pb::Result& costs) const {
  if (folder_ == nullptr) return absl::OkStatus();
  return Write(costs, [&](const Path& folder) {
    const auto write = [&] { return WriteCompactSolution(folder, scenario_.problem, solution); };
    return slices_ != nullptr ? slices_->Together(pb::SliceTask::SAVE, write) : write();
  });
}

absl::StatusOr<Solution> Checkpoints::Recover(const Path& checkpoint) const {
  Solution solution;
  const auto read = [&] {
    NUMSIM_ASSIGN_OR_RETURN(solution, ReadCheckpoint(checkpoint, scenario_.problem));
    return absl::OkStatus();
  };
  NUMSIM_RETURN_IF_ERROR(slices_ != nullptr ? slices_->Together(pb::SliceTask::RECOVER, read)
                                            : read());
  return solution;
}

pb::Result Checkpoints::CostsIn(const Path& checkpoint) {
  pb::Result costs;
  if (!costs.ParseFromString(ReadFile(checkpoint / kCostsFile).value_or(""))) costs.Clear();
  return costs;
}

absl::Status Checkpoints::Resume() const {
  NUMSIM_RETURN_IF_ERROR(slices_->Build().status());
  if (folder_->checkpoint().empty()) return absl::OkStatus();
  return slices_->Together(pb::SliceTask::RESUME, [&] {
    NUMSIM_ASSIGN_OR_RETURN(scenario_.warm,
                            ReadCheckpoint(folder_->checkpoint(), scenario_.problem));
    return absl::OkStatus();
  });
}

absl::Status Checkpoints::Restart(absl::Status failure) const {
  do {
    NUMSIM_RETURN_IF_ERROR(workers_.Restart(failure));
    failure = slices_ != nullptr ? Resume() : absl::OkStatus();
  } while (!failure.ok());
  return failure;
}

}  // namespace numsim
