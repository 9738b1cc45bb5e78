// What every process of a run does with its slice of the problem, the launcher included: it settles
// the method, lays the agents out, nests the studies, solves, and reviews and writes the answer.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "numsim/engine/slices/flow_order.h"
#include "numsim/study/control/control.h"
#include "numsim/study/events/events.h"
#include "numsim/study/run/run_files.h"

namespace numsim {

// Where a run begins. Only the launcher's counts.
struct Start {
  Path checkpoint;  // If there is one, the run starts warm from it.
  // If there is one, nothing is solved, and the checkpoint has the solution of this ending.
  std::optional<Ending> ending;
};

struct Conclusion {
  RunRecord record;
  absl::Status written;  // The outcome of the tables.
};

// Gives an ending that has a failure its status and its reason.
void SetFailed(Ending& ending, RunLog& log);

class SliceRun {
 public:
  SliceRun(Scenario& scenario, Transport& transport, Supervisor& supervisor,
           const RunContext& context, RunFiles& files, RunLog& log)
      : scenario_(scenario),
        transport_(transport),
        supervisor_(supervisor),
        context_(context),
        files_(files),
        log_(log) {}

  // An error is bad input, or a file that cannot be opened. Throws Disconnected if a process is
  // lost, and Stopped if a signal or limits.time ends the run before it has an answer.
  absl::StatusOr<Conclusion> Run(Start start);

  // Without its solution: the ending that the folder's checkpoint is of, once that is the last one.
  const std::optional<Ending>& saved_ending() const { return saved_ending_; }
  // Adds the costs and the studies' findings so far.
  void Describe(pb::Result& result) const;

 private:
  absl::Status Prepare();
  void LayOut(std::span<const MatchedEvent> events);
  absl::Status NestStudies(std::vector<MatchedEvent> events);
  Ending Solve();
  absl::Status SaveCheckpoint(const Solution& solution) const;
  Conclusion Conclude(Ending ending);
  absl::Status WriteTables(const Ending& ending, const Audit& audit, pb::Result& result);

  const Slice& slice() const { return scenario_.problem.slice(); }

  Scenario& scenario_;
  Transport& transport_;
  Supervisor& supervisor_;
  const RunContext& context_;
  RunFiles& files_;
  RunLog& log_;
  bool automatic_ = scenario_.settings.algorithm().method() == "auto";
  const Method* method_ = nullptr;
  std::optional<FlowOrder> flow_order_;
  std::optional<Layout> layout_;
  std::optional<SeriesRecorder> series_;
  std::optional<RunLimits> limits_;
  std::vector<std::unique_ptr<Study>> studies_;  // From the innermost on.
  SolveSequence* sequence_ = nullptr;
  EventStudy* events_ = nullptr;
  ControlStudy* control_ = nullptr;
  std::optional<pb::Result> recovered_;  // What the checkpoint says, if it is the answer.
  std::optional<Ending> saved_ending_;
};

}  // namespace numsim
