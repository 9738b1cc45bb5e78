// The solves of one run, with their costs added up. A plain run has one; events, priorities
// and control have more.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "numsim/engine/runtime/solve.h"
#include "numsim/formats/io/file.h"
#include "numsim/launch/worker_pool.h"
#include "numsim/process/stopwatch.h"
#include "numsim/process/supervisor.h"
#include "numsim/result.pb.h"
#include "numsim/study/series/series_recorder.h"
#include "numsim/study/solve/solve_costs.h"
#include "numsim/study/solve/stall_watch.h"

namespace numsim {

// How a solve, or a whole study, ended.
struct Ending {
  pb::Result::Status status = pb::Result::FAILED;
  std::string reason;
  absl::Status failure;
  std::optional<Solution> solution;
  std::vector<double> overloads;  // As in pb::WorkerReport.
  bool unchecked = false;         // The solution is what the agents had, and may not be feasible.
  std::optional<bool> settled;    // Whether its rates had, if the agents waited for that.
  // At a limit, the likely cause. Of a converged run, what would help if some flows are unproved.
  std::string hint;
  std::string weakness;  // If another method may do better: what went wrong with this one.
};

struct SolvePlan {
  const Solution* warm = nullptr;
  google::protobuf::RepeatedPtrField<pb::Change> changes;
  // For a synchronous run with events; the arrays are as in pb::SolveSetup.
  std::optional<double> start_seconds;  // In place of the last solve's end.
  std::vector<double> starts;
  std::vector<double> ends;
  bool restart_follows = false;      // So a channel that gives up does not end the run.
  std::optional<pb::Stall> unheard;  // News that never gets through, and so voids the answer.
  bool own_round_limit = false;      // Earlier solves' rounds do not count against it.
  // If the solve has only some of the scenario's flows: their numbers.
  std::span<const uint32_t> flows;
  // Makes the solve's checkpoint into one of the scenario's problem, if those differ.
  std::function<Solution(const Solution&)> complete;
  bool restart_in_time = false;  // A restart follows, and before limits.simulated_time.
  // Gets the rates of all flow agents in each round. The solve must be timed.
  std::function<void(const pb::Sample&)> on_sample;

  // Solve sets these.
  int64_t earlier_rounds = 0;           // They do not count against the limit.
  std::optional<KeptAnswer> inherited;  // `warm` is this answer of an earlier method.
};

class SolveSequence {
 public:
  struct Hooks {
    std::function<void(const Progress&)> on_check;
    std::function<absl::StatusOr<bool>(std::vector<pb::TraceRecord>)> on_records;
    std::function<absl::Status(const Solution&)> on_checkpoint;
    // Whether the rest of the run is of no interest.
    std::function<bool(const Progress&)> cut_short;
    // For a replay of a run that was abandoned.
    int64_t abandon_at_wave = INT64_MAX;
    SeriesRecorder* series = nullptr;
    std::function<void()> after_sample;
    // Gets a solve's failure. If it returns none, the workers are ready for another attempt.
    std::function<absl::Status(absl::Status)> restart = std::identity();
    // The methods that `auto` may choose from, or none if the user named one.
    std::span<const Method> automatic;
  };

  // `settings` are a scenario's, without its problem.
  SolveSequence(pb::Scenario settings, const Method& method, WorkerPool& workers,
                Supervisor& supervisor, Hooks hooks);

  const pb::Scenario& settings() const { return settings_; }
  const pb::Algorithm& options() const { return settings_.algorithm(); }

  // For the solves that follow.
  void SetMethod(const Method& method);
  std::span<const Method> automatic() const { return hooks_.automatic; }
  // The one that the last solve ended with.
  const std::string& last_method() const { return last_method_; }
  Supervisor& supervisor() const { return supervisor_; }

  // For all solves.
  void SetOutages(const OutageList& outages);
  const Outages& outages() const { return outages_; }

  // Counts and records a wave of messages that pass between two solves. `transits` have payloads.
  absl::Status AddWave(const RowType& type, const pb::MessageCounts& counts,
                       const pb::Transits& transits, uint32_t agents);

  // For the series: the flows send these rates of the run's problem from that time on, or from now.
  void NoteRates(const Solution& solution, std::optional<double> seconds = std::nullopt) const {
    if (hooks_.series != nullptr) {
      hooks_.series->Note(seconds.value_or(total().simulated_seconds), total().rounds, solution);
    }
  }

  // Flows for which `apart` is set stay out of classes.
  Layout LayOut(const Problem& problem, const std::vector<bool>& apart = {});

  // The status follows the agents' own certificate. They get the rates in the problem's unit. Under
  // `auto`, a method that stalls or fails passes its answer on to another.
  Ending Solve(const Problem& problem, const Layout& layout, SolvePlan plan);

  // Has the flows of one priority tell their links these rates. Unless the sequence is then
  // exhausted, the ending's prices are the capacities that are left.
  Ending HandOver(const Problem& part, const Solution& served);

  // The ending of a run that was stopped between solves, or before the first.
  Ending Abandon();

  // Why no solve may start that late, if a limit says so.
  std::string LimitBefore(double seconds) const;
  // On the real clock, waits for that simulated time. False if the run is to stop first.
  bool WaitUntil(double seconds) const;
  // Whether no further solve may start.
  bool exhausted() const { return exhausted_; }
  // Which limit that is due to.
  std::string WhyExhausted();
  // The ending of a run that needs another solve then.
  Ending AtLimit();
  // Notes the first point at which something that a replay would not meet ended the run.
  void CutShort(const Progress& now) {
    cut_short_at_wave_ = cut_short_at_wave_.value_or(now.waves);
  }
  const Progress& total() const { return costs_.total; }
  std::vector<Progress>& checks() { return checks_; }

  const Warnings& warnings() const { return warnings_; }

  // Adds the counts and times.
  void Describe(pb::Result& result) const { Describe(total(), result); }
  // The same as they were at the check whose answer is being saved.
  pb::Result DescribeCheckpoint() const;

 private:
  void Describe(const Progress& at, pb::Result& result) const;
  Ending SolveInOwnUnit(const Problem& problem, const Layout& layout, SolvePlan plan);
  // `save` takes a checkpoint.
  Ending SolveAsGiven(const Problem& problem, const Layout& layout, SolvePlan plan,
                      absl::FunctionRef<absl::Status(const Solution&)> save);
  SolveOutcome Attempt(const Problem& problem, const Layout& layout, const SolvePlan& plan,
                       int64_t round_limit, absl::FunctionRef<absl::Status(const Solution&)> save);
  // Why the run as a whole must stop, if it must.
  std::string Limit(const Progress& now);
  SolveCallbacks Callbacks(const SolvePlan& plan);
  void SetStatus(const Problem& problem, const Layout& layout, const SolveOutcome& outcome,
                 int64_t round_limit, bool restart_follows, Ending& ending);
  // Sets the ending's `settled`, `hint` and `weakness`. `checks` are the solve's own.
  void Diagnose(const SolveOutcome& outcome, int64_t round_limit, std::span<const Progress> checks,
                Ending& ending);

  pb::Scenario settings_;  // Without the events, which no agent may know of.
  const Method* method_;
  WorkerPool& workers_;
  Supervisor& supervisor_;
  Hooks hooks_;
  Warnings warnings_;
  Outages outages_;
  OutageList outage_list_;
  int outages_sent_to_ = -1;  // The workers after that many restarts.
  SolveCosts costs_;
  std::vector<Progress> checks_;
  Stopwatch since_checkpoint_;
  int64_t checkpoint_wave_ = 0;
  std::optional<Stopwatch> since_first_solve_;
  bool exhausted_ = false;
  std::optional<int64_t> cut_short_at_wave_;
  std::optional<int64_t> abandoned_at_wave_;
  std::string last_method_;
  std::optional<StallWatch> stall_watch_;  // Of the solve at hand.
  std::vector<pb::MethodChange> method_changes_;
};

}  // namespace numsim
