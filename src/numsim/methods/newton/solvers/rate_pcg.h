// Classic PCG runs on the flows' system, (1 / variance + the links' slopes) * rate changes = ...,
// which keeps every iterate feasible. It needs flows whose lanes are not coupled.
#pragma once

#include <span>

#include "numsim/methods/newton/solvers/pcg.h"

namespace numsim::newton {

class RatePcgFlow : public Flow {
 public:
  RatePcgFlow(const FlowSpec& flow, const pb::Algorithm& options)
      : Flow(flow, options), entries_(flow.arena.Make<PcgEntry>(flow.lanes)) {}

  void Begin(Inboxes<PriceSlope> in, Outboxes<RateChange> out) {
    for (size_t i = 0; i < lanes(); ++i) {
      if (own(i).variance > 0) {
        entries_[i].Start(own(i).mean / own(i).variance - in[i].Sum(&PriceSlope::offset),
                          1 / (1 / own(i).variance + in[i].Sum(&PriceSlope::slope)), true);
      }
      out[i].Send({entries_[i].probe()});
    }
  }

  Residual Multiply(Inboxes<PriceChange> in) {
    Residual sums;
    for (size_t i = 0; i < lanes(); ++i) {
      if (own(i).variance == 0) continue;
      entries_[i].product = entries_[i].probe() / own(i).variance + in[i].Sum(&PriceChange::change);
      sums.Merge(entries_[i].Measure(0));
    }
    return sums;
  }

  void Advance(const PcgStep& step, Outboxes<RateChange> out) {
    for (size_t i = 0; i < lanes(); ++i) out[i].Send({entries_[i].Advance(step)});
    if (step.stop == 0) return;
    AimAt([&](size_t i) {
      return own(i).variance > 0 ? (own(i).mean - entries_[i].solution) / own(i).variance : 0;
    });
  }

 private:
  std::span<PcgEntry> entries_;
};

class RatePcgLink : public Link {
 public:
  using Link::Link;

  void Begin(Outbox<PriceSlope> out) const { out.Send({-row_.room / row_.give, 1 / row_.give}); }
  void Multiply(Inbox<RateChange> in, Outbox<PriceChange> out) const {
    out.Send({in.Sum(&RateChange::change) / row_.give});
  }
  void Finish(Inbox<RateChange> in) { Aim((in.Sum(&RateChange::change) - row_.room) / row_.give); }
};

struct OnFlows {
  using Flows = AgentSet<RatePcgFlow>;
  using Links = AgentSet<RatePcgLink>;

  static void Begin(Flows& flows, Links& links) {
    links.Step<&RatePcgLink::Begin>();
    flows.Step<&RatePcgFlow::Begin>();
  }
  static void Multiply(Flows& flows, Links& links) {
    links.Step<&RatePcgLink::Multiply>();
    flows.Step<&RatePcgFlow::Multiply>();
  }
  static void Advance(Flows& flows, Links& /*links*/) { flows.Step<&RatePcgFlow::Advance>(); }
  static void Finish(Flows& /*flows*/, Links& links) { links.Step<&RatePcgLink::Finish>(); }
};

}  // namespace numsim::newton
