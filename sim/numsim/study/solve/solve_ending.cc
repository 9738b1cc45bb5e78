#include "numsim/study/solve/solve_ending.h"

#include "numsim/model/certificate.h"
#include "numsim/study/solve/limit_cause.h"

namespace numsim {
namespace {

// With fewer rounds left than this, a method ends early, and another would not get going.
constexpr int64_t kRoundsToStart = 10;

std::string NameOf(uint32_t agent, const SolveOutcome& outcome) {
  return outcome.names.contains(agent) ? Printable(outcome.names.at(agent)) : "an agent";
}

void SetStatus(const FinishedSolve& solve, RunLimits& limits, Ending& ending) {
  const SolveOutcome& outcome = solve.outcome;
  const pb::Algorithm& options = solve.settings.algorithm();
  const bool stalled =
      outcome.blocked || solve.task.timing.unheard || (outcome.stall && !options.asynchronous());
  const bool proof_holds =
      !stalled && !outcome.outdated && !outcome.unchecked && outcome.progress.stayed;
  const std::string limit = limits.Reached(solve.total);
  limits.set_exhausted(!ending.failure.ok() || outcome.abandoned_at_wave ||
                       (stalled && !solve.task.timing.restart_follows) || !limit.empty() ||
                       solve.total.rounds >= solve.round_limit);
  const Certificate& sums = outcome.progress.sums;
  if (!ending.failure.ok()) {
    ending.reason = std::string(ending.failure.message());
  } else if (proof_holds && ProvesOptimal(sums, options.tolerance()) && sums.shortfall >= 0) {
    ending.status = pb::Result::CONVERGED;
  } else if (proof_holds && ProvesInfeasible(sums)) {
    ending.status = pb::Result::INFEASIBLE;
  } else if (!outcome.concluded && !outcome.abandoned_at_wave && !outcome.blocked) {
    limits.set_exhausted(true);
    ending.reason = Cat("the method ", options.method(),
                        " returned without a certificate; its loop should go on until "
                        "Certifier::Continue returns false");
  } else {
    ending.status = RunLimits::StatusAtLimit();
    ending.reason = stalled && outcome.stall && limit.empty()
                        ? "a channel reached its limit of attempts"
                        : limits.WhyExhausted();
    if (outcome.stall) {
      ending.reason += Cat("; ", NameOf(outcome.stall->receiver(), outcome), " was waiting for ",
                           NameOf(outcome.stall->sender(), outcome));
    }
  }
}

// Sets the ending's `settled`, `hint` and `weakness`.
void Diagnose(const FinishedSolve& solve, RunLimits& limits, Ending& ending) {
  const SolveOutcome& outcome = solve.outcome;
  const std::optional<KeptAnswer>& kept = outcome.progress.kept;
  const bool converged = ending.status == pb::Result::CONVERGED;
  if (converged && kept) ending.settled = kept->settled;
  const bool cut_off = outcome.blocked || outcome.abandoned_at_wave;
  const bool at_limit = !limits.Reached(solve.total).empty() ||
                        solve.total.rounds + kRoundsToStart > solve.round_limit;
  if (converged) {
    ending.hint = at_limit ? Cat("let the run go on for longer, since ", limits.WhyExhausted())
                           : OtherMethodToTry(*solve.task.method, solve.settings.algorithm(),
                                              solve.automatic);
  } else if (ending.status == pb::Result::LIMIT_REACHED && !cut_off) {
    ending.hint = LikelyCause(solve.settings, *solve.task.method, solve.checks);
  }
  if (cut_off || outcome.stall || at_limit) return;
  if (absl::IsInternal(ending.failure)) {
    ending.weakness = ending.reason.substr(0, ending.reason.find(';'));
  } else if (converged && kept && kept->flow_distance > 1) {
    ending.weakness = "the gap held, but some flows came too slowly to their own targets";
  } else if (ending.status == pb::Result::LIMIT_REACHED) {
    ending.weakness = "the gap fell too slowly";
  }
}

}  // namespace

Ending EndingOf(const FinishedSolve& solve, RunLimits& limits) {
  const SolveOutcome& outcome = solve.outcome;
  if (outcome.abandoned_at_wave && outcome.failure.ok() && !outcome.solution) {
    return limits.Abandon();
  }
  Ending ending = {.failure = outcome.failure,
                   .overloads = outcome.overloads,
                   .unchecked = outcome.unchecked,
                   .gap = Gap(outcome.progress.sums)};
  if (const std::optional<pb::Mistake>& mistake = outcome.mistake) {
    ending.failure = absl::InternalError(Cat("under the method ", solve.task.method->name, ", ",
                                             NameOf(mistake->agent(), outcome), " at ",
                                             mistake->seconds(), " s ", mistake->text()));
  }
  SetStatus(solve, limits, ending);
  Diagnose(solve, limits, ending);
  return ending;
}

}  // namespace numsim
