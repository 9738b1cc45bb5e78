#include "numsim/study/solve/solve_sequence.h"

#include <algorithm>

#include "numsim/agent/handover.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/model/max_min.h"
#include "numsim/model/rate_unit.h"
#include "numsim/study/solve/solve_ending.h"
#include "numsim/trace/filter.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// Its answer is in the rates' own unit, and it is no part of the series.
bool IsHandover(const Task& task) { return task.method == &internal::Handover(); }

double UnitOf(const Task& task) { return IsHandover(task) ? 1 : task.problem->rate_unit().size; }

}  // namespace

SolveSequence::SolveSequence(pb::SolveSetup common, Transport& transport, RunLimits& limits,
                             RunLog& log, Hooks hooks)
    : Study(nullptr),
      common_(std::move(common)),
      transport_(transport),
      limits_(limits),
      log_(log),
      hooks_(std::move(hooks)) {
  common_.mutable_scenario()->clear_events();
}

Ending SolveSequence::Solve(Task task) {
  const Stopwatch stopwatch;
  limits_.StartClock();
  const double unit = UnitOf(task);
  std::optional<Problem> scaled;
  std::optional<Solution> warm;
  if (unit != 1) scaled = InOwnUnit(*task.problem);
  if (unit != 1 && task.warm != nullptr) warm = WithRatesTimes(*task.warm, 1 / unit);
  const Problem& problem = scaled ? *scaled : *task.problem;
  std::optional<Geography> geography;
  if (const pb::Network& network = settings().network(); network.geographic()) {
    geography = *Geography::Survey(problem, network.coordinator());
  }
  const int64_t round_limit = settings().limits().rounds() + task.earlier_rounds;
  const size_t earlier_checks = log_.checks.size();
  SolveJob job = {.problem = problem,
                  .layout = *task.layout,
                  .method = *task.method,
                  .setup = SetupOf(task, round_limit),
                  .outages = outages_,
                  .warm = warm ? &*warm : task.warm,
                  .geography = geography ? &*geography : nullptr,
                  .callbacks = Callbacks(task),
                  .on_checkpoint = [&](const Solution& solution,
                                       int64_t waves) { return Save(task, solution, waves); },
                  .inherited = task.inherited,
                  .unheard = task.timing.unheard,
                  .threads = hooks_.threads};
  const pb::Scenario own_settings = job.setup.scenario();
  SolveOutcome outcome = numsim::Solve(std::move(job), transport_);
  log_.Add(outcome);
  log_.prepare_seconds += stopwatch.seconds() - outcome.progress.solve_seconds;
  if (const absl::Status lost = transport_.status(); !lost.ok()) {
    if (outcome.abandoned_at_wave && outcome.failure.ok()) throw Stopped();
    throw Disconnected{outcome.failure.ok() ? lost : outcome.failure};
  }
  // A worker that was told to terminate still serves, unless the run can go on without it.
  if (outcome.failure.code() == kLostCode && log_.restarts < settings().execution().restarts()) {
    throw Disconnected{outcome.failure};
  }
  Ending ending = EndingOf(
      {task, own_settings, outcome, total(), std::span(log_.checks).subspan(earlier_checks),
       round_limit, !hooks_.automatic.empty()},
      limits_);
  if (outcome.solution) ending.solution = WithRatesTimes(*std::move(outcome.solution), unit);
  Agree(problem.slice(), ending);
  return ending;
}

pb::SolveSetup SolveSequence::SetupOf(Task& task, int64_t round_limit) const {
  pb::SolveSetup setup = common_;
  pb::Algorithm& own = *setup.mutable_scenario()->mutable_algorithm();
  own.set_method(task.method->name);
  if (IsHandover(task)) own.clear_asynchronous();
  if (task.problem->traits().max_min) {
    own.set_tolerance(std::min(own.tolerance(), kMaxMinTolerance));
  }
  // A run that goes on after a lost worker may have had all its rounds.
  setup.mutable_scenario()->mutable_limits()->set_rounds(
      std::max<int64_t>(round_limit - total().rounds, 1));
  setup.set_first_round(total().rounds);
  setup.set_first_wave(total().waves);
  setup.set_pooled(task.layout->hubs() > 0 && !IsHandover(task));
  setup.set_inherits_answer(task.inherited.has_value());
  setup.set_has_outages(!outages_.empty());
  Timing& timing = task.timing;
  setup.set_start_seconds(timing.start_seconds.value_or(total().simulated_seconds));
  setup.set_restart_follows(timing.restart_in_time);
  setup.mutable_starts()->Add(timing.starts.begin(), timing.starts.end());
  setup.mutable_ends()->Add(timing.ends.begin(), timing.ends.end());
  setup.mutable_changes()->Swap(&timing.changes);
  for (pb::Change& change : *setup.mutable_changes()) {
    for (double& capacity : *change.mutable_capacities()) capacity /= UnitOf(task);
  }
  if (hooks_.series != nullptr && !IsHandover(task)) hooks_.series->BeginSolve(setup);
  return setup;
}

SolveCallbacks SolveSequence::Callbacks(const Task& task) {
  SolveCallbacks callbacks = {
      .halt =
          [&](const Progress& now) {
            const bool given_up = task.give_up && task.give_up(now);
            return !limits_.Reached(log_.Cumulative(now)).empty() || given_up;
          },
      .abandon = [&](int64_t waves) { return limits_.Overdue(waves); },
      .on_check =
          [&](const Progress& now) {
            limits_.supervisor().NoteProgress();
            log_.checks.push_back(log_.Cumulative(now));
            if (hooks_.on_check) hooks_.on_check(log_.checks.back());
          },
      .on_records = hooks_.on_records,
      .checkpoint_due =
          [&] {
            return task.save &&
                   since_checkpoint_.seconds() >= settings().execution().checkpoint_every();
          }};
  const bool in_series = hooks_.series != nullptr && task.origin.in_series;
  if (IsHandover(task) || !(in_series || task.on_sample)) return callbacks;
  callbacks.on_sample = [this, &task, in_series](Sample sample) {
    const Slice& slice = task.problem->slice();
    // In lock-step, each process has only its own flows' time.
    if (!options().asynchronous()) sample.seconds = slice.Max(sample.seconds);
    // Once an agent has left the solve, the others' rates are no longer those in force.
    if (!(sample.seconds < task.timing.first_end)) return;
    const InStep in_step(!slice.whole());
    if (task.on_sample) task.on_sample(task, sample);
    if (!in_series) return;
    hooks_.series->Add(*task.layout, task.origin, UnitOf(task), sample);
    hooks_.after_sample();
  };
  return callbacks;
}

absl::Status SolveSequence::Save(const Task& task, const Solution& solution, int64_t waves) {
  const InStep in_step(transport_.size() > 1);
  checkpoint_wave_ = waves;
  absl::Status saved;
  try {
    saved = task.save(WithRatesTimes(solution, UnitOf(task)));
  } catch (const Stopped&) {
    // The solve is abandoned at its next poll, and the answer is then written anyway.
  }
  since_checkpoint_ = {};
  return saved;
}

void SolveSequence::Agree(const Slice& slice, Ending& ending) {
  struct Agreed {
    pb::Result::Status status;
    bool failed, solved, unchecked, weak, exhausted;
  };
  log_.Share(slice);
  const Agreed agreed =
      slice.OfFirst(Agreed{ending.status, !ending.failure.ok(), ending.solution.has_value(),
                           ending.unchecked, !ending.weakness.empty(), limits_.exhausted()});
  if (slice.first()) return;
  ending = {.status = agreed.status,
            .failure = agreed.failed ? absl::InternalError("the solve failed") : absl::OkStatus(),
            .solution = agreed.solved ? std::move(ending.solution) : std::nullopt,
            .unchecked = agreed.unchecked,
            .weakness = agreed.weak ? "the launcher knows" : ""};
  limits_.set_exhausted(agreed.exhausted);
}

absl::Status SolveSequence::AddWave(const Task& task, const RowType& type,
                                    const pb::MessageCounts& counts,
                                    const std::map<uint32_t, pb::Transits>& transits) {
  const Slice& slice = task.problem->slice();
  pb::MessageCounts all;
  for (const std::string& bytes : slice.Exchange(counts.SerializeAsString())) {
    if (pb::MessageCounts own; own.ParseFromString(bytes)) Add(own, all);
  }
  if (all.messages() == 0) return absl::OkStatus();
  Add(all, log_.total.counts);
  const Numbering numbering(task.layout->groups());
  pb::TraceEntry entry = WaveEntry(pb::TraceEntry::MESSAGES, log_.total.waves++, total().rounds,
                                   type, 0, numbering.agents - 1);
  if (!settings().has_trace() ||
      !TraceFilter::Parse(settings().trace())->PassesWave(entry.round(), entry.type())) {
    return absl::OkStatus();
  }
  std::vector<pb::TraceRecord> records;
  slice.Collect(
      [&](Slice::Emit emit) {
        for (const auto& [group, own] : transits) {
          entry.set_peer(numbering.relay(group));
          if (!own.from().empty()) emit(Pack(entry, own).SerializeAsString());
        }
      },
      [&](std::string_view bytes) {
        if (!records.emplace_back().ParseFromString(std::string(bytes))) records.pop_back();
      });
  const absl::Status written =
      records.empty() ? absl::OkStatus() : hooks_.on_records(std::move(records)).status();
  if (!written.ok() && !slice.whole()) throw Disconnected{written};
  return written;
}

void SolveSequence::NoteRates(const Problem& problem, const Origin& origin,
                              const Solution& solution, std::optional<double> seconds) const {
  if (hooks_.series == nullptr || !origin.in_series) return;
  hooks_.series->Note(problem, solution, seconds.value_or(total().simulated_seconds),
                      total().rounds);
}

}  // namespace numsim
