#include "numsim/agent/certificate/stop_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/max_min.h"
#include "numsim/model/proof/targets.h"

namespace numsim::internal {
namespace {

// A check costs about a round. Easy problems are over within a few, so the first come sooner,
// unless the gap is still far off. In a long run they grow rarer, and overshoot its end by at most
// the same small share.
constexpr int64_t kEarlyRounds = 30;
constexpr int64_t kEarlyRoundsPerCheck = 5;
constexpr int64_t kRoundsPerCheck = 10;
constexpr int64_t kMostChecksPerRun = 40;
constexpr int64_t kMostRoundsPerCheck = 100;
// The gap falls more slowly as it goes, so it holds this much later than its trend says.
constexpr double kSlowdown = 1.3;
// The rest of the tolerance covers the rounding of anyone who adds the terms in another order.
constexpr double kShareOfTolerance = 0.999;
// No spread of weights asks for a gap below this share of the tolerance.
constexpr double kFinestShareOfTolerance = 0.02;
// The flows count as improving while they fall to this share of their best.
constexpr double kImprovement = 0.9;
// They get at least this many checks to do so.
constexpr int kLeastPatience = 60;
// A stake is on its way to 0 below this share of the utility, or of what it has been.
constexpr double kVanishingStake = 1e-3;
// A check that proves the flows costs twice as much, and so comes this much more seldom while they
// are that many times their tolerance off.
constexpr int64_t kWaitForFlows = 3;
constexpr double kFarOff = 3;
// A Newton step can take thousands of rounds. So they also get no more than this many rounds, or
// that many times the rounds that they have had, once these few checks have passed.
constexpr int64_t kLeastPatientRounds = 3000;
constexpr int64_t kPatientRoundsPerRound = 3;
constexpr int kFewestPatientChecks = 8;

double Distance(const Certificate& sums) { return std::max(Gap(sums), sums.shortfall); }

int64_t UsualWait(int64_t round) {
  return std::clamp(round / kMostChecksPerRun, kRoundsPerCheck, kMostRoundsPerCheck);
}

}  // namespace

int64_t RoundsBetweenChecks(const pb::Algorithm& options, int64_t last_check, double wait) {
  if (options.has_check_every()) return options.check_every();
  const bool steady = options.asynchronous() || options.flow_tolerance() == 0;
  if (!steady && wait > 0) return static_cast<int64_t>(wait);
  if (last_check < kEarlyRounds) return kEarlyRoundsPerCheck;
  return steady ? kRoundsPerCheck : UsualWait(last_check);
}

StopRule::StopRule(const MethodContext& context, bool follow_ups)
    : options_(context.options()),
      round_limit_(context.round_limit()),
      tolerance_(context.options().tolerance()),
      proves_flows_(follow_ups && ProvesFlows(context.options())),
      may_idle_(follow_ups && (!context.traits().all_fair || context.traits().delay ||
                               context.traits().soft_contracts)),
      falls_smoothly_(context.traits().all_fair && !context.traits().max_min) {}

// Of answers that prove nothing. The gap is no guide: rates near 0 have a vast stake under a large
// alpha, and so a small gap. Contracts come first, then the utility, and then the bound.
bool StopRule::IsBetter(const Certificate& sums, const std::optional<KeptAnswer>& kept) {
  if (kept && kept->gap_holds) return false;
  const double shortfall = std::max(sums.shortfall, tolerance_);
  const double kept_shortfall = kept ? std::max(kept->sums.shortfall, tolerance_) : kInfinity;
  if (shortfall > kept_shortfall) return false;
  double& best = history_.best_utility;
  best = shortfall < kept_shortfall ? sums.utility : std::max(best, sums.utility);
  if (shortfall < kept_shortfall) return true;
  const auto near_best = [&](const Certificate& of) {
    return of.utility >= best - tolerance_ * std::min(sums.stake, kept->sums.stake);
  };
  return near_best(sums) &&
         (!near_best(kept->sums) ||
          !(sums.dual_bound - sums.utility > kept->sums.dual_bound - kept->sums.utility));
}

bool StopRule::StakeVanishes(const Certificate& sums) const {
  return may_idle_ && !history_.idle_tried && std::isfinite(sums.utility) &&
         sums.stake <= kVanishingStake * std::max(std::abs(sums.utility), history_.most_stake);
}

double StopRule::ExpectedWait(const Certificate& sums, int64_t rounds_left) const {
  const double fall_per_round =
      Log(Gap(history_.last) / Gap(sums)) / static_cast<double>(history_.rounds_left - rounds_left);
  const double wait = kSlowdown * Log(Gap(sums) / tolerance_) / fall_per_round;
  if (!(fall_per_round > 0 && wait > 0)) return 0;
  const int64_t now = round_limit_ - rounds_left;
  if (now < kEarlyRounds) {
    return falls_smoothly_ && wait > kSlowdown * kRoundsPerCheck ? kRoundsPerCheck : 0;
  }
  return wait + 1 < static_cast<double>(UsualWait(now)) ? std::ceil(wait) + 1 : 0;
}

Verdict StopRule::Decide(const Certificate& sums, RunStatus& run_status) {
  if (std::isnan(sums.utility) || std::isnan(sums.dual_bound)) {
    run_status.failure.Update(absl::InternalError("the numbers broke down"));
    return End(true, std::nullopt, run_status);
  }
  run_status.check = sums;
  const double wait = ExpectedWait(sums, run_status.rounds_left);
  ++history_.checks;
  history_.last = sums;
  history_.rounds_left = run_status.rounds_left;
  history_.most_stake = std::max(history_.most_stake, sums.stake);
  const bool optimal = ProvesOptimal(sums, kShareOfTolerance * tolerance_);
  if (optimal && proves_flows_) return {.follow_up = kProveFlows};
  if (optimal) return End(true, KeptAnswer{sums, true, 0, 0}, run_status);
  if (ProvesInfeasible(sums)) return End(true, KeptAnswer{sums}, run_status);
  // A gap that held by chance, at a point with a large stake, may be long in coming back.
  if (Distance(sums) < kImprovement * history_.gap) {
    history_.gap = Distance(sums);
    NoteImprovement();
  }
  const bool keep = IsBetter(sums, run_status.kept);
  Verdict verdict = End(false, keep ? std::optional(KeptAnswer{sums}) : std::nullopt, run_status);
  verdict.wait = wait;
  if (StakeVanishes(sums)) {
    history_.idle_tried = true;
    verdict.follow_up = kTryIdle;
  }
  return verdict;
}

// A linear flow that loses to others can prove its own part all the same. So the gap must also be
// less than what the rates of all such flows are worth to the least of them.
double StopRule::GapForLeastWorth(const FlowProof& flows) const {
  const double worth = flows.other_rate * flows.other_marginal;
  return worth > 0 ? std::max(worth / history_.last.stake, kFinestShareOfTolerance * tolerance_)
                   : kInfinity;
}

// The share by which a rate would move, at its present speed, if the run took as long again. A slow
// change that passes from link to link shows in this, although each link is all but balanced.
double StopRule::Drift(const FlowProof& flows, const std::optional<KeptAnswer>& kept) const {
  if (!kept || kept->round >= round()) return kInfinity;
  return flows.moved * static_cast<double>(round() - history_.first_round) /
         static_cast<double>(round() - kept->round);
}

// Of the last check, whose gap holds.
KeptAnswer StopRule::Judge(const FlowProof& flows, const std::optional<KeptAnswer>& kept) const {
  KeptAnswer answer = {history_.last, true, 0, 0};
  const auto hold = [&](double value, double target) {
    const double distance = std::isnan(value) ? kInfinity : value / (kShareOfTolerance * target);
    answer.flow_distance = std::max(answer.flow_distance, distance);
    return distance <= 1;
  };
  if (const double tolerance = options_.flow_tolerance(); tolerance > 0) {
    answer.unproved_flows = flows.unproved;
    hold(flows.flow_gap, tolerance);
    hold(flows.starved, tolerance);
    hold(Gap(history_.last), GapForLeastWorth(flows));
    if (WaitsForRates(options_)) {
      // The estimates are needless where the gap proves as much.
      answer.settled = RateGap(history_.last, flows) <= GapThatProves(tolerance, flows) ||
                       hold(std::max(flows.unsettled, Drift(flows, kept)), tolerance);
    }
  }
  if (options_.has_rate_tolerance()) {
    hold(RateGap(history_.last, flows), GapThatProves(options_.rate_tolerance(), flows));
  }
  return answer;
}

Verdict StopRule::DecideOnFlows(const FlowProof& flows, RunStatus& run_status) {
  const KeptAnswer answer = Judge(flows, run_status.kept);
  const double distance = answer.flow_distance;
  const bool first = !std::exchange(history_.gap_has_held, true);
  if (first) history_.gap = kInfinity;
  if (first || distance < kImprovement * history_.flow_distance ||
      answer.unproved_flows < kImprovement * history_.unproved_flows) {
    history_.flow_distance = std::min(history_.flow_distance, distance);
    history_.unproved_flows = std::min(history_.unproved_flows, answer.unproved_flows);
    NoteImprovement();
  }
  const std::optional<KeptAnswer>& kept = run_status.kept;
  // An answer that the rates are still moving away from is not the best, however good it seemed.
  const bool moving = WaitsForRates(options_) && Drift(flows, kept) > options_.flow_tolerance();
  const bool keep = !kept || !kept->gap_holds || distance <= 1 ||
                    std::pair(answer.unproved_flows, moving ? 0 : distance) <=
                        std::pair(kept->unproved_flows, kept->flow_distance);
  Verdict verdict = End(distance <= 1, keep ? std::optional(answer) : std::nullopt, run_status);
  if (distance > kFarOff && round() >= kEarlyRounds) {
    verdict.wait = static_cast<double>(kWaitForFlows * UsualWait(round()));
  }
  return verdict;
}

Verdict StopRule::DecideOnSnapshot(const Certificate& sums, const FlowProof& flows,
                                   const News& news, RunStatus& run_status) {
  const int64_t now = round_limit_ - run_status.rounds_left;
  if (std::exchange(events_, news.events) != news.events) {
    history_ = {.first_round = news.events > 0 ? now : 0};
    run_status.kept.reset();
  }
  // The certificate is of rates that were made feasible. Those that the flows really send must fit
  // the links too, as closely as such a gap holds the rates. Where no flow is to send, the check is
  // of that point itself, which cannot swing.
  const bool idle = sums.stake == 0;
  run_status.at_answer = ProvesOptimal(sums, kShareOfTolerance * tolerance_) &&
                         (idle || news.imbalance <= std::sqrt(tolerance_) * sums.stake);
  run_status.stayed = history_.stay.Note(run_status.at_answer, now - history_.first_round) ||
                      (run_status.at_answer && idle) || ProvesInfeasible(sums);
  const Verdict verdict = Decide(sums, run_status);
  return verdict.follow_up == kProveFlows ? DecideOnFlows(flows, run_status) : verdict;
}

// Prices do not add up to a stake here, so the worst overload says how well the real rates fit.
Verdict StopRule::DecideOnBottlenecks(const BottleneckProof& all, const News& news,
                                      RunStatus& run_status) {
  const Certificate sums = CertificateOf(all);
  const double imbalance = sums.stake * std::max(0.0, sums.overload - 1);
  return DecideOnSnapshot(sums, {}, {news.events, imbalance}, run_status);
}

void StopRule::NoteImprovement() {
  history_.improved_at = history_.checks;
  history_.improved_in_round = round();
}

bool StopRule::StoppedImproving() const {
  const int checks = history_.checks - history_.improved_at;
  const int64_t rounds = round() - history_.improved_in_round;
  return checks > std::max(kLeastPatience, history_.improved_at) ||
         (checks > kFewestPatientChecks &&
          rounds >
              std::max(kLeastPatientRounds, kPatientRoundsPerRound * history_.improved_in_round));
}

Verdict StopRule::End(bool done, std::optional<KeptAnswer> keep, RunStatus& run_status) {
  if (keep) {
    run_status.kept = keep;
    run_status.kept->round = round();
  }
  done |= gap_has_held() && StoppedImproving();
  // If the method gives up, its proof still stands.
  if (run_status.kept && run_status.kept->gap_holds && absl::IsInternal(run_status.failure)) {
    run_status.failure = absl::OkStatus();
    done = true;
  }
  return {.stop = (done && run_status.stayed) || run_status.must_stop() ? 1.0 : 0.0,
          .keep = keep ? 1.0 : 0.0};
}

}  // namespace numsim::internal
