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

  void Start(Inboxes<Opening> in, Outboxes<Bid> out);
  void Update(Inboxes<Push> in, Outboxes<Pull> out);
  // Asynchronous. The flow starts again whenever a path's capacity changes, or a link falls silent.
  void Tick(Inboxes<TimedPush> in, Outboxes<TimedPull> out);
  void WriteEstimate(FlowEstimate estimate) const;

 private:
  struct Lane {
    Route route{0, 0, 1};
    double guess = 0;
    double worth = 0;  // Of the guess, per link.
    Push heard;        // Summed over the route.
    double point = kNan;
    RunningMean scale;
    double step = 0;
    double centre = 0;
    double rate = 0;  // The proximal answer, before relaxation.
    double pull = 0;  // The same, extrapolated.
  };

  struct Subsidy {
    double point = 0;
    RunningMean scale;
    double target = 0;
  };

  void Begin();
  void MoveRates(double relaxation);
  void MoveSubsidies(double relaxation);

  const FixedSteps* fixed_;
  Lanes<Lane> lanes_;
  std::span<Subsidy> subsidies_;
  double rounds_ = 0;
  bool begun_ = false;
};

}  // namespace numsim::proximal
