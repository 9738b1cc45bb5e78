#include "numsim/study/solve/solve_sequence.h"

#include <algorithm>
#include <thread>

#include "absl/cleanup/cleanup.h"
#include "numsim/agent/handover.h"
#include "numsim/engine/state/message_counts.h"
#include "numsim/model/certificate.h"
#include "numsim/model/classes.h"
#include "numsim/model/rate_unit.h"
#include "numsim/process/signals.h"
#include "numsim/study/solve/limit_cause.h"
#include "numsim/study/solve/method_choice.h"
#include "numsim/trace/filter.h"
#include "numsim/trace/record.h"

namespace numsim {
namespace {

// With fewer rounds left than this, a method ends early, and another would not get going.
constexpr int64_t kRoundsToStart = 10;

std::string NameOf(uint32_t agent, const Problem& problem, const Layout& layout,
                   const SolveOutcome& outcome) {
  const Names names = problem.slice().whole() ? layout.AgentNames(problem) : Names();
  if (agent < names.size()) return Printable(names[agent]);
  return outcome.names.contains(agent) ? Printable(outcome.names.at(agent)) : "an agent";
}

}  // namespace

SolveSequence::SolveSequence(pb::Scenario settings, const Method& method, WorkerPool& workers,
                             Supervisor& supervisor, Hooks hooks)
    : settings_(std::move(settings)),
      method_(&method),
      workers_(workers),
      supervisor_(supervisor),
      hooks_(std::move(hooks)),
      last_method_(method.name) {
  settings_.clear_events();
}

void SolveSequence::SetMethod(const Method& method) {
  method_ = &method;
  settings_.mutable_algorithm()->set_method(method.name);
}

void SolveSequence::SetOutages(const OutageList& outages) {
  outages_ = Outages(outages);
  outage_list_ = outages;
  outages_sent_to_ = -1;
}

absl::Status SolveSequence::AddWave(const RowType& type, const pb::MessageCounts& counts,
                                    const pb::Transits& transits, uint32_t agents) {
  if (counts.messages() == 0) return absl::OkStatus();
  Add(counts, costs_.total.counts);
  const pb::TraceEntry entry = WaveEntry(pb::TraceEntry::MESSAGES, costs_.total.waves++,
                                         total().rounds, type, 0, agents - 1);
  if (transits.from().empty() ||
      !TraceFilter::Parse(settings_.trace())->PassesWave(entry.round(), entry.type())) {
    return absl::OkStatus();
  }
  return hooks_.on_records({Pack(entry, transits)}).status();
}

Ending SolveSequence::Abandon() {
  exhausted_ = true;
  abandoned_at_wave_ = abandoned_at_wave_.value_or(total().waves);
  return {.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED,
          .reason = Signalled() ? "it was told to stop before it had an answer"
                                : Cat("it reached limits.time, ", settings_.limits().time(),
                                      " s, before it had an answer")};
}

Layout SolveSequence::LayOut(const Problem& problem, const std::vector<bool>& apart) {
  const Stopwatch stopwatch;
  const absl::Cleanup count = [&] { costs_.prepare_seconds += stopwatch.seconds(); };
  if (!settings_.algorithm().aggregate()) {
    return {problem, {}, settings_.algorithm().search_order()};
  }
  Layout layout(problem,
                FindClasses(problem,
                            [&](size_t flow) {
                              const bool limited =
                                  std::ranges::min(problem.terms(flow).max_rate.values()) <
                                  kInfinity;
                              return (apart.empty() || !apart[flow]) &&
                                     !(method_->needs_smooth_classes && limited);
                            }),
                settings_.algorithm().search_order());
  costs_.hubs = std::max(costs_.hubs, layout.hubs());
  return layout;
}

std::string SolveSequence::Limit(const Progress& now) {
  const pb::Limits& limits = settings_.limits();
  if (Signalled()) {
    CutShort(now);
    return "it was told to stop, and has its best answer so far";
  }
  if (hooks_.cut_short(now)) return "it was cut short";
  if (supervisor_.out_of_time()) {
    CutShort(now);
    return Cat("it reached limits.time, ", limits.time(), " s");
  }
  if (limits.has_simulated_time() && now.simulated_seconds >= limits.simulated_time()) {
    return Cat("it reached limits.simulated_time, ", limits.simulated_time(), " s");
  }
  return "";
}

std::string SolveSequence::WhyExhausted() {
  const std::string limit = Limit(total());
  return limit.empty() ? Cat("it reached limits.rounds, ", settings_.limits().rounds()) : limit;
}

Ending SolveSequence::AtLimit() {
  return {.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED,
          .reason = WhyExhausted()};
}

std::string SolveSequence::LimitBefore(double seconds) const {
  const pb::Limits& limits = settings_.limits();
  if (!limits.has_simulated_time() || seconds <= limits.simulated_time()) return "";
  return Cat("limits.simulated_time is ", limits.simulated_time(), " s");
}

bool SolveSequence::WaitUntil(double seconds) const {
  constexpr double kLongestSleepSeconds = 0.05;
  while (settings_.network().clock() == pb::Network::REAL &&
         since_first_solve_->seconds() < seconds) {
    if (supervisor_.stop_requested()) return false;
    std::this_thread::sleep_for(std::chrono::duration<double>(
        std::min(seconds - since_first_solve_->seconds(), kLongestSleepSeconds)));
  }
  return true;
}

SolveCallbacks SolveSequence::Callbacks(const SolvePlan& plan) {
  return {
      .halt =
          [&](const Progress& now) {
            if (stall_watch_) stall_watch_->Note(now);
            return !Limit(costs_.Cumulative(now)).empty() ||
                   (stall_watch_ && stall_watch_->stalled());
          },
      .abandon =
          [&](int64_t waves) {
            try {
              Phase::PollNow();
            } catch (const Stopped&) {
              return true;
            }
            return waves >= hooks_.abandon_at_wave || supervisor_.overdue();
          },
      .on_check =
          [&](const Progress& now) {
            supervisor_.NoteProgress();
            hooks_.on_check(checks_.emplace_back(costs_.Cumulative(now)));
          },
      .on_records = hooks_.on_records,
      .on_sample =
          [&](const pb::Sample& sample) {
            if (plan.on_sample) plan.on_sample(sample);
            if (hooks_.series == nullptr) return;
            hooks_.series->Add(sample);
            hooks_.after_sample();
          },
      .checkpoint_due =
          [&] { return since_checkpoint_.seconds() >= settings_.execution().checkpoint_every(); }};
}

Ending SolveSequence::Solve(const Problem& problem, const Layout& layout, SolvePlan plan) {
  constexpr int kMostChangesListed = 100;
  const Method& first = *method_;
  const std::vector<const Method*> successors =
      Successors(problem, first, hooks_.automatic, options());
  if (plan.own_round_limit) plan.earlier_rounds = total().rounds;
  std::optional<Solution> answer;
  for (auto next = successors.begin();; ++next) {
    // Without another method to turn to, only a limit ends a solve that has no proof.
    if (next != successors.end()) {
      stall_watch_.emplace(total().rounds, RoundsBefore(**next, problem));
    } else if (plan.inherited && plan.inherited->gap_holds) {
      stall_watch_.emplace(total().rounds);
    }
    Ending ending = SolveInOwnUnit(problem, layout, plan);
    stall_watch_.reset();
    if (next == successors.end() || ending.weakness.empty()) {
      last_method_ = method_->name;
      SetMethod(first);
      return ending;
    }
    if (method_changes_.size() < kMostChangesListed) {
      pb::MethodChange& change = method_changes_.emplace_back();
      change.set_round(total().rounds);
      change.set_from(method_->name);
      change.set_to((*next)->name);
      change.set_reason(ending.weakness);
    }
    SetMethod(**next);
    // The verdict that ended the last method has reached all, and each goes on from its own answer.
    plan.start_seconds = total().simulated_seconds;
    for (double& start : plan.starts) start = std::max(start, total().simulated_seconds);
    plan.inherited = ending.solution ? total().kept : std::nullopt;
    if (plan.inherited) plan.inherited->round = 0;
    plan.warm = plan.inherited ? &answer.emplace(*std::move(ending.solution)) : nullptr;
  }
}

Ending SolveSequence::SolveInOwnUnit(const Problem& problem, const Layout& layout, SolvePlan plan) {
  const double unit = problem.rate_unit().size;
  const auto save = [&, complete = plan.complete](const Solution& solution) {
    const Solution scaled = WithRatesTimes(solution, unit);
    return complete ? hooks_.on_checkpoint(complete(scaled)) : hooks_.on_checkpoint(scaled);
  };
  if (unit == 1) return SolveAsGiven(problem, layout, std::move(plan), save);
  std::optional<Solution> warm;
  if (plan.warm != nullptr) plan.warm = &warm.emplace(WithRatesTimes(*plan.warm, 1 / unit));
  for (pb::Change& change : plan.changes) {
    for (double& capacity : *change.mutable_capacities()) capacity /= unit;
  }
  Ending ending = SolveAsGiven(InOwnUnit(problem), layout, std::move(plan), save);
  if (ending.solution) ending.solution = WithRatesTimes(*std::move(ending.solution), unit);
  return ending;
}

Ending SolveSequence::HandOver(const Problem& part, const Solution& served) {
  const Method& method = *method_;
  const pb::Algorithm options = settings_.algorithm();
  SetMethod(internal::Handover());
  settings_.mutable_algorithm()->clear_asynchronous();
  // It has no check, and so no checkpoint.
  Ending ending = SolveAsGiven(part, {part, {}}, {.warm = &served},
                               [](const Solution& /*answer*/) { return absl::OkStatus(); });
  method_ = &method;
  *settings_.mutable_algorithm() = options;
  return ending;
}

SolveOutcome SolveSequence::Attempt(const Problem& problem, const Layout& layout,
                                    const SolvePlan& plan, int64_t round_limit,
                                    absl::FunctionRef<absl::Status(const Solution&)> save) {
  SolveJob job = {problem, layout, *method_, {}, outages_, plan.warm};
  *job.setup.mutable_scenario() = settings_;
  *job.setup.mutable_changes() = plan.changes;
  if (std::exchange(outages_sent_to_, workers_.restarts()) != workers_.restarts()) {
    *job.setup.mutable_outages() = outage_list_;
  }
  job.setup.set_has_outages(!outages_.empty());
  job.setup.mutable_scenario()->mutable_limits()->set_rounds(
      std::max<int64_t>(round_limit - total().rounds, workers_.restarts() > 0 ? 1 : 0));
  job.setup.set_partial(!plan.flows.empty() || method_ == &internal::Handover());
  job.setup.set_inherits_answer(plan.inherited.has_value());
  job.inherited = plan.inherited;
  job.setup.set_restart_follows(plan.restart_in_time);
  job.setup.set_first_round(total().rounds);
  job.setup.set_first_wave(total().waves);
  job.setup.set_start_seconds(plan.start_seconds.value_or(total().simulated_seconds));
  job.setup.mutable_starts()->Add(plan.starts.begin(), plan.starts.end());
  job.setup.mutable_ends()->Add(plan.ends.begin(), plan.ends.end());
  if (hooks_.series != nullptr && method_ != &internal::Handover()) {
    hooks_.series->BeginSolve(problem, layout, plan.flows,
                              plan.ends.empty() ? kInfinity : std::ranges::min(plan.ends),
                              plan.on_sample != nullptr, job.setup);
  } else if (plan.on_sample) {
    job.setup.set_sampled(std::string(layout.flows().size(), 1) +
                          std::string(layout.links().size(), 0));
  }
  std::optional<Geography> geography;
  if (settings_.network().geographic()) {
    absl::StatusOr<Geography> surveyed =
        Geography::Survey(problem, settings_.network().coordinator());
    if (!surveyed.ok()) return {{.failure = surveyed.status()}};
    job.geography = &geography.emplace(*std::move(surveyed));
    if (geography->unknown_links() > 0 && total().waves == 0) {
      warnings_.push_back(Cat("no delay or coordinates for ",
                              Count(geography->unknown_links(), "link"), ": taken to be 0 s long"));
    }
  }
  job.callbacks = Callbacks(plan);
  job.on_checkpoint = [&](const Solution& solution, int64_t waves) {
    checkpoint_wave_ = waves;
    absl::Status saved;
    try {
      saved = save(solution);
    } catch (const Stopped&) {
      // The solve is abandoned at its next poll, and the answer is then written anyway.
    }
    since_checkpoint_ = {};
    return saved;
  };
  const Stopwatch stopwatch;
  SolveOutcome outcome = numsim::Solve(std::move(job), workers_.transport());
  costs_.prepare_seconds += stopwatch.seconds() - outcome.progress.solve_seconds;
  return outcome;
}

// After a restart, a solve goes on from its checkpoint. One that events bear on would meet them at
// other times, so it starts again as if it had never run.
Ending SolveSequence::SolveAsGiven(const Problem& problem, const Layout& layout, SolvePlan plan,
                                   absl::FunctionRef<absl::Status(const Solution&)> save) {
  if (!since_first_solve_) since_first_solve_.emplace();
  const int64_t round_limit = settings_.limits().rounds() + plan.earlier_rounds;
  const size_t earlier_checks = checks_.size();
  std::optional<Solution> checkpoint;
  SolveOutcome outcome = Attempt(problem, layout, plan, round_limit, save);
  while (!outcome.failure.ok() && (outcome.failure = hooks_.restart(outcome.failure)).ok()) {
    // The workers of a problem in slices have lost it, and resume from a checkpoint.
    if (!problem.slice().whole()) plan.inherited.reset();
    if (plan.changes.empty() && plan.starts.empty() && plan.ends.empty() && outages_.empty()) {
      costs_.Add(outcome);
      if (outcome.solution) {
        plan.warm = &checkpoint.emplace(*std::move(outcome.solution));
        plan.inherited.reset();
      }
    } else {
      // The network's draws follow the waves, whose numbers a trace cannot take twice.
      if (settings_.has_trace()) costs_.total.waves = outcome.progress.waves;
      checks_.resize(earlier_checks);
    }
    outcome = Attempt(problem, layout, plan, round_limit, save);
  }
  costs_.Add(outcome);
  abandoned_at_wave_ = outcome.abandoned_at_wave;
  if (abandoned_at_wave_ && outcome.failure.ok() && !outcome.solution) return Abandon();
  if (plan.unheard) outcome.stall = plan.unheard;
  if (const std::optional<pb::Mistake>& mistake = outcome.mistake) {
    outcome.failure = absl::InternalError(Cat("under the method ", method_->name, ", ",
                                              NameOf(mistake->agent(), problem, layout, outcome),
                                              " at ", mistake->seconds(), " s ", mistake->text()));
  }
  Ending ending = {.failure = outcome.failure,
                   .solution = std::move(outcome.solution),
                   .overloads = std::move(outcome.overloads),
                   .unchecked = outcome.unchecked};
  SetStatus(problem, layout, outcome, round_limit, plan.restart_follows, ending);
  Diagnose(outcome, round_limit, std::span(checks_).subspan(earlier_checks), ending);
  return ending;
}

void SolveSequence::SetStatus(const Problem& problem, const Layout& layout,
                              const SolveOutcome& outcome, int64_t round_limit,
                              bool restart_follows, Ending& ending) {
  const bool stalled = outcome.blocked || (outcome.stall && !settings_.algorithm().asynchronous());
  const bool proof_holds =
      !stalled && !outcome.outdated && !outcome.unchecked && outcome.progress.stayed;
  const std::string limit = Limit(total());
  exhausted_ = !ending.failure.ok() || abandoned_at_wave_ || (stalled && !restart_follows) ||
               !limit.empty() || total().rounds >= round_limit;
  const Certificate& sums = outcome.progress.sums;
  if (!ending.failure.ok()) {
    ending.reason = std::string(ending.failure.message());
  } else if (proof_holds && ProvesOptimal(sums, settings_.algorithm().tolerance()) &&
             sums.shortfall >= 0) {
    ending.status = pb::Result::CONVERGED;
  } else if (proof_holds && ProvesInfeasible(sums)) {
    ending.status = pb::Result::INFEASIBLE;
  } else if (!outcome.concluded && !abandoned_at_wave_ && !outcome.blocked) {
    exhausted_ = true;
    ending.reason = Cat("the method ", method_->name,
                        " returned without a certificate; its loop should go on until "
                        "Certifier::Continue returns false");
  } else {
    ending.status = Signalled() ? pb::Result::INTERRUPTED : pb::Result::LIMIT_REACHED;
    ending.reason = stalled && outcome.stall && limit.empty()
                        ? "a channel reached its limit of attempts"
                        : WhyExhausted();
    if (outcome.stall) {
      ending.reason +=
          Cat("; ", NameOf(outcome.stall->receiver(), problem, layout, outcome),
              " was waiting for ", NameOf(outcome.stall->sender(), problem, layout, outcome));
    }
  }
}

void SolveSequence::Diagnose(const SolveOutcome& outcome, int64_t round_limit,
                             std::span<const Progress> checks, Ending& ending) {
  const std::optional<KeptAnswer>& kept = outcome.progress.kept;
  const bool converged = ending.status == pb::Result::CONVERGED;
  if (converged && kept) ending.settled = kept->settled;
  const bool cut_off = outcome.blocked || outcome.stall || abandoned_at_wave_;
  const bool at_limit = !Limit(total()).empty() || total().rounds + kRoundsToStart > round_limit;
  if (converged) {
    ending.hint = at_limit ? Cat("let the run go on for longer, since ", WhyExhausted())
                           : OtherMethodToTry(*method_, options(), !hooks_.automatic.empty());
  } else if (ending.status == pb::Result::LIMIT_REACHED && !outcome.blocked &&
             !abandoned_at_wave_) {
    ending.hint = LikelyCause(settings_, *method_, checks);
  }
  if (cut_off || at_limit || !workers_.transport().status().ok()) return;
  if (absl::IsInternal(ending.failure)) {
    ending.weakness = ending.reason.substr(0, ending.reason.find(';'));
  } else if (converged && kept && kept->flow_distance > 1) {
    ending.weakness = "the gap held, but some flows came too slowly to their own targets";
  } else if (ending.status == pb::Result::LIMIT_REACHED) {
    ending.weakness = "the gap fell too slowly";
  }
}

// A replay must get past the wave with which the agents kept the answer, and no further.
pb::Result SolveSequence::DescribeCheckpoint() const {
  pb::Result result;
  Describe(checks_.back(), result);
  result.set_abandoned_at_wave(checkpoint_wave_ + 1);
  return result;
}

void SolveSequence::Describe(const Progress& at, pb::Result& result) const {
  costs_.Describe(at, workers_.transport(), result);
  result.set_restarts(workers_.restarts());
  result.mutable_method_changes()->Assign(method_changes_.begin(), method_changes_.end());
  if (cut_short_at_wave_) result.set_cut_short_at_wave(*cut_short_at_wave_);
  if (abandoned_at_wave_) result.set_abandoned_at_wave(*abandoned_at_wave_);
  if (settings_.network().clock() == pb::Network::REAL) {
    result.set_behind_seconds(costs_.behind_seconds);
  }
}

}  // namespace numsim
