// The part of the coordinator that every method has: it judges the sums of the agents'
// certificates, and says which answer to keep.
//
// Once the gap holds, the flows report on their own targets: each one's part of the gap, whether it
// is starved, and how right its rate is. The run goes on until those are met too, or until they
// have made no progress from check n to check 2n.
#pragma once

#include <cstdint>
#include <optional>

#include "numsim/agent/certificate/stay_rule.h"
#include "numsim/agent/method_context.h"
#include "numsim/agent/run_status.h"

namespace numsim {
struct BottleneckProof;  // The names of its header are not for users' programs.
}  // namespace numsim

namespace numsim::internal {

// From the check in that round to the next. `wait` is that of its verdict.
int64_t RoundsBetweenChecks(const pb::Algorithm& options, int64_t last_check, double wait);

class StopRule {
 public:
  // The values of Verdict::follow_up.
  static constexpr double kProveFlows = 1;
  static constexpr double kTryIdle = 2;

  // Without `follow_ups`, the agents cannot take any, and the gap is the only test.
  StopRule(const MethodContext& context, bool follow_ups);

  bool gap_has_held() const { return history_.gap_has_held; }

  Verdict Decide(const Certificate& sums, RunStatus& run_status);
  Verdict DecideOnFlows(const FlowProof& flows, RunStatus& run_status);
  // Both at once, for asynchronous agents. What was kept before their latest event is void.
  Verdict DecideOnSnapshot(const Certificate& sums, const FlowProof& flows, const News& news,
                           RunStatus& run_status);
  // The same under max-min fairness.
  Verdict DecideOnBottlenecks(const BottleneckProof& all, const News& news, RunStatus& run_status);

 private:
  // What is known since the agents' latest event.
  struct History {
    int checks = 0;
    int64_t first_round = 0;
    bool gap_has_held = false;
    StayRule stay;
    Certificate last;
    int64_t rounds_left = 0;  // At the last check.
    double best_utility = -kInfinity;
    double most_stake = 0;
    bool idle_tried = false;
    // The best so far, and the check and the round at which one of them last fell markedly.
    double gap = kInfinity;
    double flow_distance = kInfinity;
    double unproved_flows = kInfinity;
    int improved_at = 0;
    int64_t improved_in_round = 0;
  };

  // Of the last check.
  int64_t round() const { return round_limit_ - history_.rounds_left; }
  bool IsBetter(const Certificate& sums, const std::optional<KeptAnswer>& kept);
  double GapForLeastWorth(const FlowProof& flows) const;
  double Drift(const FlowProof& flows, const std::optional<KeptAnswer>& kept) const;
  KeptAnswer Judge(const FlowProof& flows, const std::optional<KeptAnswer>& kept) const;
  bool StakeVanishes(const Certificate& sums) const;
  double ExpectedWait(const Certificate& sums, int64_t rounds_left) const;
  void NoteImprovement();
  bool StoppedImproving() const;
  Verdict End(bool done, std::optional<KeptAnswer> keep, RunStatus& run_status);

  const pb::Algorithm& options_;
  int64_t round_limit_;
  double tolerance_;
  bool proves_flows_;
  bool may_idle_;
  bool falls_smoothly_;  // The gap is not expected to close at a stroke.
  double events_ = -1;   // As the agents counted them in the last snapshot.
  History history_;
};

}  // namespace numsim::internal
