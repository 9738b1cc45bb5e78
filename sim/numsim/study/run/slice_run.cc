#include "numsim/study/run/slice_run.h"

#include <algorithm>

#include "numsim/engine/partition/profiles.h"
#include "numsim/formats/results/solution_tables.h"
#include "numsim/model/audit/cut_off.h"
#include "numsim/model/classes.h"
#include "numsim/process/signals.h"
#include "numsim/study/answer/answer_digest.h"
#include "numsim/study/priorities/priorities.h"
#include "numsim/study/slices/slice_dealer.h"
#include "numsim/study/solve/configure.h"
#include "numsim/study/solve/succession.h"

namespace numsim {

absl::StatusOr<Conclusion> SliceRun::Run(Start start) {
  const auto [solves, from_checkpoint] =
      slice().OfFirst(std::array{!start.ending.has_value(), !start.checkpoint.empty()});
  log_.Share(slice());
  if (solves && from_checkpoint) {
    NUMSIM_ASSIGN_OR_RETURN(scenario_.warm, ReadCheckpoint(start.checkpoint, scenario_.problem));
  }
  NUMSIM_RETURN_IF_ERROR(Prepare());
  Ending ending = solves ? Solve() : std::move(start.ending).value_or(Ending());
  if (absl::IsInvalidArgument(ending.failure)) return ending.failure;
  supervisor_.StopNothingMore();
  const Phase phase("writing the results");
  if (!solves && from_checkpoint) {
    recovered_ = slice().first() ? RunFiles::CostsIn(start.checkpoint) : pb::Result();
    if (events_ != nullptr) events_->GoTo(*recovered_, slice());
  }
  Problem& problem = scenario_.problem;
  studies_.back()->Update(problem);
  if (ending.status == pb::Result::CONVERGED && ending.solution) {
    sequence_->NoteRates(problem, {}, *ending.solution);
  }
  if (flow_order_) flow_order_->Restore(problem, ending.solution);
  if (recovered_) {
    NUMSIM_ASSIGN_OR_RETURN(ending.solution, ReadCheckpoint(start.checkpoint, problem));
    const auto lacks = [](std::span<const double> values) {
      return std::ranges::any_of(values, [](double value) { return std::isnan(value); });
    };
    if (slice().Any(std::ranges::any_of(OwnValues(problem, *ending.solution), lacks))) {
      return BadInput(Printable(start.checkpoint.string()), " is of another problem");
    }
  }
  return Conclude(std::move(ending));
}

absl::Status SliceRun::Prepare() {
  NUMSIM_RETURN_IF_ERROR(CheckMemoryOfPriorities(scenario_.problem));
  NUMSIM_ASSIGN_OR_RETURN(method_, Configure(scenario_, context_.methods));
  if (log_.method.empty()) log_.method = method_->name;
  NUMSIM_RETURN_IF_ERROR(files_.Open(scenario_));
  const Stopwatch stopwatch;
  if (const bool classes = scenario_.settings.algorithm().aggregate();
      classes || scenario_.problem.prioritised()) {
    flow_order_.emplace(CutEachPriority(scenario_.problem, classes), scenario_.problem,
                        scenario_.warm, transport_);
  }
  NUMSIM_ASSIGN_OR_RETURN(std::vector<MatchedEvent> events,
                          MatchEvents(scenario_.problem, scenario_.settings.events()));
  LayOut(events);
  log_.prepare_seconds += stopwatch.seconds();
  if (files_.has_series()) {
    NUMSIM_ASSIGN_OR_RETURN(SeriesPlan plan, PlanSeries(scenario_.problem, scenario_.settings));
    series_.emplace(scenario_.problem, *layout_, std::move(plan));
  }
  return NestStudies(std::move(events));
}

void SliceRun::LayOut(std::span<const MatchedEvent> events) {
  const Problem& problem = scenario_.problem;
  if (!scenario_.settings.algorithm().aggregate()) {
    layout_.emplace(problem, flow_order_ ? flow_order_->parts() : CutFlows(slice(), problem),
                    Ragged<uint32_t>(), transport_);
    return;
  }
  std::vector<bool> named(problem.flows());
  for (const MatchedEvent& matched : events) {
    for (const uint32_t flow : matched.flows) named[flow] = true;
  }
  const auto may_join = [&](size_t flow) {
    const bool limited = std::ranges::min(problem.terms(flow).max_rate.values()) < kInfinity;
    return !named[flow] && !(method_->needs_smooth_classes && limited);
  };
  log_.hubs =
      layout_.emplace(problem, flow_order_->parts(), FindClasses(problem, may_join), transport_)
          .hubs();
}

absl::Status SliceRun::NestStudies(std::vector<MatchedEvent> events) {
  const Problem& problem = scenario_.problem;
  const pb::Scenario& settings = scenario_.settings;
  pb::SolveSetup common;
  *common.mutable_scenario() = settings;
  NUMSIM_RETURN_IF_ERROR(SetProfiles(problem, *layout_, common));
  const auto cut_short = [this](const Progress& now) {
    return now.waves >= context_.stop_at_wave ||
           (context_.stop_at_trace_cap && files_.trace() != nullptr && files_.trace()->capped_at());
  };
  limits_.emplace(settings, supervisor_, log_,
                  RunLimits::Replay{cut_short, context_.abandon_at_wave});
  SolveSequence::Hooks hooks = {
      .on_check =
          [this](const Progress& now) {
            context_.on_check(now);
            files_.tables().UpdateProgress(log_.checks);
          },
      .on_records =
          [this](std::vector<pb::TraceRecord> records) {
            return files_.trace()->Write(std::move(records));
          },
      .series = series_ ? &*series_ : nullptr,
      .after_sample = [this] { files_.tables().UpdateSeries(*series_, slice()); },
      .automatic = automatic_ ? context_.methods : std::span<const Method>(),
      .threads = context_.threads};
  const auto nest = [&]<typename Kind>(std::unique_ptr<Kind> study) {
    return static_cast<Kind*>(studies_.emplace_back(std::move(study)).get());
  };
  sequence_ = nest(std::make_unique<SolveSequence>(std::move(common), transport_, *limits_, log_,
                                                   std::move(hooks)));
  nest(std::make_unique<Succession>(*sequence_));
  if (problem.prioritised()) nest(std::make_unique<PriorityStudy>(*studies_.back(), *sequence_));
  if (!events.empty()) {
    NUMSIM_ASSIGN_OR_RETURN(Timeline timeline, PlanEvents(problem, *layout_, std::move(events)));
    timeline.measures_settling = slice().OfFirst(context_.measure_settling);
    events_ = nest(std::make_unique<EventStudy>(*studies_.back(), *sequence_, std::move(timeline)));
  }
  if (!settings.has_control()) return absl::OkStatus();
  control_ = nest(std::make_unique<ControlStudy>(*studies_.back(), *sequence_));
  return control_->MatchLinks(problem);
}

Ending SliceRun::Solve() {
  Task task = {&scenario_.problem, &*layout_, method_, scenario_.warm ? &*scenario_.warm : nullptr};
  if (files_.kept()) task.save = [this](const Solution& answer) { return SaveCheckpoint(answer); };
  return studies_.back()->Solve(std::move(task));
}

absl::Status SliceRun::SaveCheckpoint(const Solution& solution) const {
  pb::Result costs;
  if (slice().first()) log_.Describe(log_.checks.back(), costs);
  studies_.back()->Describe(costs);
  // A replay must get past the wave with which the agents kept the answer, and no further.
  costs.set_abandoned_at_wave(sequence_->checkpoint_wave() + 1);
  if (events_ == nullptr && control_ == nullptr && !flow_order_) {
    return files_.SaveCheckpoint(scenario_.problem, solution, costs, false);
  }
  Problem problem = scenario_.problem;
  std::optional<Solution> own = solution;
  studies_.back()->Update(problem);
  if (flow_order_) flow_order_->Restore(problem, own);
  return files_.SaveCheckpoint(problem, *own, costs, false);
}

void SliceRun::Describe(pb::Result& result) const {
  if (recovered_) result = *recovered_;
  // A run that recovers its own last answer knows its costs better.
  if (!recovered_ || context_.recover.empty()) {
    result.clear_worker_times();
    result.clear_abandoned_at_wave();
    log_.Describe(log_.total, result);
  }
  if (!recovered_ && !studies_.empty()) studies_.back()->Describe(result);
}

Conclusion SliceRun::Conclude(Ending ending) {
  Problem& problem = scenario_.problem;
  if (!ending.failure.ok()) SetFailed(ending, log_);
  ending.status = slice().OfFirst(ending.status);
  Conclusion end;
  RunRecord& record = end.record;
  pb::Result& result = record.result;
  Describe(result);
  if (control_ != nullptr && !recovered_) result.set_gap(control_->worst_gap());
  // Whoever sent the signal may not wait for the tables, and a worker may not live to give its
  // rows.
  const bool hurried =
      Signalled() || (!slice().whole() && scenario_.settings.execution().restarts() > 0);
  if (ending.solution && files_.kept() && slice().OfFirst(hurried) &&
      files_.SaveCheckpoint(problem, *ending.solution, result, true).ok()) {
    std::optional<Solution> solution = std::exchange(ending.solution, std::nullopt);
    saved_ending_ = ending;
    ending.solution = std::move(solution);
  }
  const double gap_of_control = result.has_gap() ? result.gap() : kNan;
  Review review =
      ReviewAnswer(problem, scenario_.settings.algorithm(), control_ != nullptr, ending, result);
  if (control_ != nullptr) result.set_gap(gap_of_control);
  // Events may have cut other flows off than those that the reader found.
  if (std::string cut_off = events_ != nullptr ? CutOffWarning(problem) : ""; !cut_off.empty()) {
    scenario_.warnings.push_back(std::move(cut_off));
  }
  if (files_.kept()) end.written = WriteTables(ending, review.audit, result);
  if (ending.solution && !slice().whole() && slice().OfFirst(context_.gather)) {
    GatherSlices(problem, *ending.solution);
    review.audit = AuditSolution(problem, *ending.solution);
  }
  record.solution = std::move(ending.solution);
  record.audit = std::move(review.audit);
  record.extremes = std::move(review.extremes);
  return end;
}

absl::Status SliceRun::WriteTables(const Ending& ending, const Audit& audit, pb::Result& result) {
  const Path folder = files_.staging();
  absl::Status written;
  if (ending.solution) {
    written = WriteSolution(folder, scenario_.problem, *ending.solution, audit);
    written.Update(WriteDigest(folder, scenario_.problem, *ending.solution, audit));
  }
  if (series_) written.Update(files_.tables().WriteSeries(*series_, slice()));
  if (series_ && series_->thinned()) {
    scenario_.warnings.push_back(
        Cat(kSeriesTable.file,
            " reached its limit of rows, and has fewer samples than series.every asks for; choose "
            "fewer series.agents"));
  }
  if (control_ != nullptr && !recovered_ && slice().first()) {
    written.Update(WriteFile(folder / kControlTable.file, control_->table()));
  }
  if (!slice().whole()) result.set_worker_peak_memory_bytes(MostMemoryOfOthers(slice()));
  return written;
}

void SetFailed(Ending& ending, RunLog& log) {
  ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::FAILED;
  ending.reason = std::string(ending.failure.message());
  log.cut_short_at_wave = log.cut_short_at_wave.value_or(log.total.waves);
}

}  // namespace numsim
