// A *study* solves a problem, by giving tasks to the study within it. They nest in this order, and
// a run leaves out those that it does not need:
//
//   ControlStudy(EventStudy(PriorityStudy(Succession(SolveSequence))))
//
// Every process of a run makes the same calls on its own slice. So a study may branch only on what
// all processes know, and an ending's status and the presence of its solution are the same on all.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/engine/runtime/progress.h"
#include "numsim/result.pb.h"
#include "numsim/study/series/series_recorder.h"

namespace numsim {

// How a task ended. Only the launcher has the texts.
struct Ending {
  pb::Result::Status status = pb::Result::FAILED;
  std::string reason;
  absl::Status failure;
  std::optional<Solution> solution;
  std::vector<double> overloads;  // As in pb::WorkerReport.
  bool unchecked = false;         // The solution is what the agents had, and may not be feasible.
  std::optional<bool> settled;    // Whether its rates had, if the agents waited for that.
  std::optional<int> priority;    // Of several, the last that was solved.
  double gap = 0;                 // As the agents found it; with priorities, the worst.
  // At a limit, the likely cause. Of a converged run, what would help if some flows are unproved.
  std::string hint;
  std::string weakness;  // If another method may do better: what went wrong with this one.
};

// When the agents take part in a task.
struct Timing {
  // For a further solve of the task, once the verdict that ended the last one has reached all.
  void GoOnAt(double seconds) {
    start_seconds = seconds;
    for (double& start : starts) start = std::max(start, seconds);
  }

  std::optional<double> start_seconds;  // In place of the last solve's end.
  // The events that asynchronous agents meet within the solve.
  google::protobuf::RepeatedPtrField<pb::Change> changes;
  // The rest is for the restart protocol. The arrays are as in pb::SolveSetup.
  std::vector<double> starts;
  std::vector<double> ends;
  double first_end = kInfinity;      // Of any process's agents.
  bool restart_follows = false;      // So a channel that gives up does not end the run.
  bool restart_in_time = false;      // It does, and before limits.simulated_time.
  std::optional<pb::Stall> unheard;  // News that never gets through, and so voids the answer.
};

struct Task {
  const Problem* problem;
  const Layout* layout;
  const Method* method;
  const Solution* warm = nullptr;
  // Takes a checkpoint, if the run keeps any. All processes call it together.
  std::function<absl::Status(const Solution&)> save;
  Timing timing;
  Origin origin;
  // Gets the samples of each solve, which must be timed, with that solve's task.
  std::function<void(const Task&, const Sample&)> on_sample;
  int64_t earlier_rounds = 0;  // They do not count against limits.rounds.
  // On the launcher: whether to end the solve at its next check, although no limit says so.
  std::function<bool(const Progress&)> give_up;
  std::optional<KeptAnswer> inherited;  // `warm` is this answer of an earlier method.
};

class Study {
 public:
  // `inner` is null for the innermost.
  explicit Study(Study* inner) : inner_(inner) {}
  virtual ~Study() = default;
  Study(const Study&) = delete;
  Study& operator=(const Study&) = delete;

  // Throws Disconnected if a process is lost.
  virtual Ending Solve(Task task) = 0;

  // Makes the problem of a task into that which its solution, or its checkpoint, is of.
  virtual void Update(Problem& problem) const {
    if (inner_ != nullptr) inner_->Update(problem);
  }
  // Adds what the study has found out so far, beside the solution.
  virtual void Describe(pb::Result& result) const {
    if (inner_ != nullptr) inner_->Describe(result);
  }

 protected:
  Study& inner() const { return *inner_; }

 private:
  Study* inner_;
};

}  // namespace numsim
