// A flow under the proximal rule. It trades utility against the distance from its last rates, so
// its answer never jumps, and it keeps the subsidies of its own contracts.
#pragma once

#include <span>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/methods/lanes.h"
#include "numsim/methods/proximal/steps.h"

namespace numsim::proximal {

class Flow {
 public:
  using Spec = FlowSpec;

  Flow(const FlowSpec& flow, const FixedSteps* fixed);

  void Start(Inboxes<Opening> in, Outboxes<PullScale> out);
  void Update(Inboxes<Push> in, Outboxes<Pull> out);
  // The flow sizes its rates anew, and then its steps from the links' answer.
  void SendNewScales(Outboxes<PullScale> out);
  void HearScales(Inboxes<PushScale> in);
  // Asynchronous. The flow starts again whenever a path's capacity changes, or a link falls silent.
  void Tick(Inboxes<TimedPush> in, Outboxes<TimedPull> out);
  void WriteEstimate(FlowEstimate estimate) const;

 private:
  struct Lane {
    Route route{0, 0, 1};
    double guess = 0;
    double worth = 0;     // Of the guess, per link.
    double marginal = 0;  // What a unit of the flow's rate is worth now, per link.
    double scale = 0;
    double resistance = 0;  // The sum of its links' scales.
    double step = 0;
    double point = kNan;
    double anchor = 0;
    double centre = 0;
    double rate = 0;  // The proximal answer, before relaxation.
    double pull = 0;  // The same, extrapolated.
  };

  struct Subsidy {
    double point = 0;
    double anchor = 0;
    double scale = 0;
    double step = 0;
    double target = 0;
    double ceiling = 0;
  };

  void Begin();
  void ScaleForWarmRates();
  // The least scale of a path whose flow sends `total`.
  double FloorOf(const Lane& lane, double total) const;
  void RescaleAll();
  // What a unit that the contract delivers is worth to the flow, at least.
  double LeastMarginal(const Contract& contract) const;
  void SetSteps();
  // A path is idle if it has carried nothing since the last rescaling.
  template <typename PriceOf>
  void MoveRates(const PriceOf& price, const Move& move, bool with_idle);
  void MoveSubsidies(const Move& move);
  void SendScales(Outboxes<PullScale> out) const;

  const FixedSteps* fixed_;
  Lanes<Lane> lanes_;
  std::span<Subsidy> subsidies_;
  RescaleSchedule schedule_;  // On timers.
  uint32_t rounds_ = 0;
  // Outside these, the flow cannot send.
  uint32_t first_period_ = 0;
  uint32_t end_period_ = 0;
  bool warm_;
  bool begun_ = false;
};

}  // namespace numsim::proximal
