#include "numsim/agent/certificate/stop_rule.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numsim/model/certificate.h"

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
    : round_limit_(context.round_limit()),
      tolerance_(context.options().tolerance()),
      flow_tolerance_(follow_ups ? context.options().flow_tolerance() : 0),
      may_idle_(follow_ups && (!context.traits().all_fair || context.traits().delay ||
                               context.traits().soft_contracts)),
      falls_smoothly_(context.traits().all_fair && !context.traits().max_min) {}

// Of answers that prove nothing. The gap is no guide: rates near 0 have a vast stake under a large
// alpha, and so a small gap. Contracts come first, then the utility, and then the bound.
bool StopRule::IsBetter(const Certificate& sums) {
  const double shortfall = std::max(sums.shortfall, tolerance_);
  const double kept_shortfall = kept_ ? std::max(kept_->sums.shortfall, tolerance_) : kInfinity;
  if (shortfall > kept_shortfall) return false;
  double& best = history_.best_utility;
  best = shortfall < kept_shortfall ? sums.utility : std::max(best, sums.utility);
  if (shortfall < kept_shortfall) return true;
  const auto near_best = [&](const Certificate& of) {
    return of.utility >= best - tolerance_ * std::min(sums.stake, kept_->sums.stake);
  };
  return near_best(sums) &&
         (!near_best(kept_->sums) ||
          !(sums.dual_bound - sums.utility > kept_->sums.dual_bound - kept_->sums.utility));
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
  const int64_t round = round_limit_ - rounds_left;
  if (round < kEarlyRounds) {
    return falls_smoothly_ && wait > kSlowdown * kRoundsPerCheck ? kRoundsPerCheck : 0;
  }
  return wait + 1 < static_cast<double>(UsualWait(round)) ? std::ceil(wait) + 1 : 0;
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
  if (optimal && flow_tolerance_ > 0) return {.follow_up = kProveFlows};
  if (optimal || ProvesInfeasible(sums)) return End(true, Kept{sums, optimal, 0}, run_status);
  // A gap that held by chance, at a point with a large stake, may be long in coming back.
  if (Distance(sums) < kImprovement * history_.gap) {
    history_.gap = Distance(sums);
    history_.improved_at = history_.checks;
  }
  const bool keep = !gap_has_held() && IsBetter(sums);
  Verdict verdict =
      End(false, keep ? std::optional(Kept{sums, false, 0}) : std::nullopt, run_status);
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

Verdict StopRule::DecideOnFlows(const FlowProof& flows, RunStatus& run_status) {
  const double distance =
      std::isnan(flows.flow_gap)
          ? kInfinity
          : std::max({flows.flow_gap, flows.starved,
                      flow_tolerance_ * Gap(history_.last) / GapForLeastWorth(flows)});
  if (!gap_has_held()) history_.gap = kInfinity;
  if (!gap_has_held() || distance < kImprovement * history_.flow_distance ||
      flows.unproved < kImprovement * history_.unproved_flows) {
    history_.flow_distance = std::min(history_.flow_distance, distance);
    history_.unproved_flows = std::min(history_.unproved_flows, flows.unproved);
    history_.improved_at = history_.checks;
  }
  const bool keep = !gap_has_held() || flows.unproved <= kept_->unproved_flows;
  Verdict verdict = End(
      distance <= kShareOfTolerance * flow_tolerance_,
      keep ? std::optional(Kept{history_.last, true, flows.unproved}) : std::nullopt, run_status);
  const int64_t round = round_limit_ - history_.rounds_left;
  if (distance > kFarOff * flow_tolerance_ && round >= kEarlyRounds) {
    verdict.wait = static_cast<double>(kWaitForFlows * UsualWait(round));
  }
  return verdict;
}

Verdict StopRule::DecideOnSnapshot(const Certificate& sums, const FlowProof& flows,
                                   const News& news, RunStatus& run_status) {
  if (std::exchange(events_, news.events) != news.events) {
    history_ = {};
    kept_.reset();
  }
  const Verdict verdict = Decide(sums, run_status);
  return verdict.follow_up == kProveFlows ? DecideOnFlows(flows, run_status) : verdict;
}

Verdict StopRule::End(bool done, std::optional<Kept> keep, RunStatus& run_status) {
  if (keep) {
    kept_ = keep;
    run_status.kept = keep->sums;
  }
  if (gap_has_held()) {
    // The flows get as long again as they have had. If the method gives up, its proof still stands.
    done |= history_.checks - history_.improved_at > std::max(kLeastPatience, history_.improved_at);
    if (absl::IsInternal(run_status.failure)) {
      run_status.failure = absl::OkStatus();
      done = true;
    }
  }
  return {.stop = done || run_status.must_stop() ? 1.0 : 0.0, .keep = keep ? 1.0 : 0.0};
}

}  // namespace numsim::internal
