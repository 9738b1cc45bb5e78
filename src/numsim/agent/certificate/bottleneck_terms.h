// The part of each flow and link that proves max-min fairness, by model/max_min.h.
//
// Each flow makes its rate feasible, and sends it with its level. Each link answers with the level
// of the flows that it is the bottleneck of. Each flow then reports how far it is from such a link,
// or from its limit.
#pragma once

#include <algorithm>
#include <limits>

#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/messages/dual.rows.h"
#include "numsim/model/max_min.h"

namespace numsim {

// In place of infinity, which a trace could not show.
inline constexpr double kAnyLevel = std::numeric_limits<double>::max();

class FlowBottleneckTerms {
 public:
  using Spec = PathSpec;

  explicit FlowBottleneckTerms(const PathSpec& path)
      : weight_(path.terms.weight[path.period]), max_rate_(path.terms.max_rate[path.period]) {}

  // A limit above the narrowest link changes no rate, and keeps every level finite.
  void Open(Inbox<Ceiling> in) {
    for (const Ceiling link : in) max_rate_ = std::min(max_rate_, 2 * link.capacity);
  }

  void SendRate(Estimate rate, Outbox<Rate> out) const {
    rate.value = std::clamp(rate.value, 0.0, max_rate_);
    out.Send({rate.value});
  }

  // Replaces the estimated rate by a feasible one, given any message that has a link's overload.
  template <MessageRow Row>
  void SendStanding(Inbox<Row> in, Estimate rate, Outbox<Standing> out) const {
    double overload = 0;
    for (const Row link : in) overload = std::max(overload, link.overload);
    if (overload > kRoundedOverload) rate.value /= overload;
    out.Send({rate.value, rate.value / weight_});
  }

  BottleneckProof Prove(Inbox<Bottleneck> in, Estimate rate) const {
    if (max_rate_ == 0) return {};
    Bottleneck path = {kInfinity, 0};
    for (const Bottleneck link : in) {
      path = {std::min(path.level, link.level), std::max(path.overload, link.overload)};
    }
    BottleneckProof proof = ProveBottleneck(rate.value, weight_, max_rate_, path.level);
    proof.overload = path.overload;
    return proof;
  }

  News TellNews(EventsMet events) const { return {static_cast<double>(events.count)}; }

 protected:
  double weight_;
  double max_rate_;

 private:
  // A link that only its sum's rounding overloads would take the last bit from a flow at its limit.
  static constexpr double kRoundedOverload = 1 + 1e-12;
};

class LinkBottleneckTerms {
 public:
  using Spec = LinkSpec;

  explicit LinkBottleneckTerms(const LinkSpec& link) : capacity_(link.capacity) {}

  void Open(Outbox<Ceiling> out) const { out.Send({capacity_}); }

  void SendOverload(Inbox<Rate> in, Outbox<LinkOverload> out) {
    NoteLoad(in.Sum(&Rate::rate));
    out.Send({overload_});
  }

  void Attest(Inbox<Standing> in, Estimate price, Outbox<Bottleneck> out) const {
    const double load = in.Sum(&Standing::rate);
    double top = 0;
    for (const Standing flow : in) top = std::max(top, flow.level);
    price.value = BottleneckPrice(capacity_, load, top);
    out.Send({std::min(BottleneckLevel(capacity_, load, top), kAnyLevel), overload_});
  }

  News TellNews(EventsMet events) const { return {static_cast<double>(events.count)}; }

 protected:
  // Of the rates before they are made feasible.
  void NoteLoad(double load) { overload_ = load > 0 ? load / capacity_ : 0; }

  double capacity_;
  double overload_ = 0;
};

}  // namespace numsim
