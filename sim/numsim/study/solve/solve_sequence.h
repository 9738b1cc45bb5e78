// The innermost study. It has the engine solve each task once, where the last solve left off in
// rounds, waves and simulated time.
#pragma once

#include <functional>
#include <map>

#include "numsim/study/solve/run_limits.h"

namespace numsim {

class SolveSequence final : public Study {
 public:
  struct Hooks {
    // On the launcher.
    std::function<void(const Progress&)> on_check;
    std::function<absl::StatusOr<bool>(std::vector<pb::TraceRecord>)> on_records;
    // On every process.
    SeriesRecorder* series = nullptr;
    std::function<void()> after_sample;
    // The methods that `auto` may choose from, or none if the user named one.
    std::span<const Method> automatic;
    int threads = 0;  // In place of the scenario's.
  };

  // `common` has what all solves share: the scenario without its problem, and the profiles.
  SolveSequence(pb::SolveSetup common, Transport& transport, RunLimits& limits, RunLog& log,
                Hooks hooks);

  // The agents get the rates in the problem's own unit.
  Ending Solve(Task task) override;

  // What the studies around it need.
  const pb::SolveSetup& common() const { return common_; }
  const pb::Scenario& settings() const { return common_.scenario(); }
  const pb::Algorithm& options() const { return settings().algorithm(); }
  std::span<const Method> automatic() const { return hooks_.automatic; }
  Transport& transport() const { return transport_; }
  RunLimits& limits() const { return limits_; }
  RunLog& log() const { return log_; }
  const Progress& total() const { return log_.total; }
  // How many waves had been sent when the agents kept the answer of the last checkpoint.
  int64_t checkpoint_wave() const { return checkpoint_wave_; }

  // For all solves.
  void SetOutages(const OutageList& outages) { outages_ = Outages(outages); }
  const Outages& outages() const { return outages_; }

  // Counts and records a wave of messages that pass between two solves. `transits` are by group,
  // and have payloads. Each process passes those of its own groups.
  absl::Status AddWave(const Task& task, const RowType& type, const pb::MessageCounts& counts,
                       const std::map<uint32_t, pb::Transits>& transits);

  // For the series: the flows send these rates from that time on, or from now. `problem` must have
  // all the run's flows.
  void NoteRates(const Problem& problem, const Origin& origin, const Solution& solution,
                 std::optional<double> seconds = std::nullopt) const;

 private:
  pb::SolveSetup SetupOf(Task& task, int64_t round_limit) const;
  SolveCallbacks Callbacks(const Task& task);
  absl::Status Save(const Task& task, const Solution& solution, int64_t waves);
  // Gives every process the launcher's ending and counts.
  void Agree(const Slice& slice, Ending& ending);

  pb::SolveSetup common_;  // Without the events, which no agent may know of.
  Transport& transport_;
  RunLimits& limits_;
  RunLog& log_;
  Hooks hooks_;
  Outages outages_;
  Stopwatch since_checkpoint_;
  int64_t checkpoint_wave_ = 0;
};

}  // namespace numsim
