// The part of each flow and link that turns its estimate into a term of the certificate.
#pragma once

#include <span>

#include "numsim/agent/route.h"
#include "numsim/agent/spec.h"
#include "numsim/model/certificate.h"

namespace numsim {

// A link's quote and certificate, given its load and price. `excess` is set to the share of the
// capacity by which that load, with any slack that delay calls for, exceeds it.
inline Certificate AttestLink(double capacity, double load, double price, double delay_weight,
                              Outbox<Quote> out, float& excess) {
  Certificate terms = LinkCertificate(capacity, price, delay_weight);
  terms.utility = 0;  // AttestDelay adds it, once the rates are feasible.
  terms.overload = capacity > 0 ? load / capacity : 0;
  const double slack = DelaySlack(capacity, price, delay_weight);
  const double overload = slack > 0 ? (load + slack) / capacity : terms.overload;
  out.Send({price, overload});
  excess = static_cast<float>(overload - 1);
  return terms;
}

// Makes a rate feasible and certifies it, for a flow with one curve on one path. The curve's width
// is the bound on the rate, and `path` comes from ReadQuotes.
inline Certificate AttestPath(const Curve& curve, const Quote& path, double& rate) {
  if (rate > 0) {
    const double wanted = curve.kind == Curve::kQuadratic ? std::max(rate, curve.shape) : kInfinity;
    rate = std::min({rate / path.overload, wanted, curve.width});
  }
  return CurveCertificate(curve, rate, path.price);
}

inline Charge ReadCharges(Inbox<Charge> links) {
  Charge path = kEmptyPath;
  for (const Charge link : links) path = Extended(path, link);
  return path;
}

class LinkCertificateTerms {
 public:
  using Spec = LinkSpec;

  explicit LinkCertificateTerms(const LinkSpec& link) : capacity_(link.capacity) {}

  // The inbox only gives the number of flows.
  void Open(Inbox<Rate> flows, Outbox<Opening> out) const {
    out.Send(OpeningOf(capacity_, flows.size()));
  }
  void LearnDelay(Inbox<DelayWeight> in) { delay_weight_ = in.Sum(&DelayWeight::delay_weight); }

  // A negative price would bound nothing, and nor would a negative subsidy.
  Certificate Attest(Inbox<Rate> in, Estimate price, Outbox<Quote> out) {
    price.value = std::max(price.value, 0.0);
    return AttestLink(capacity_, in.Sum(&Rate::rate), price.value, delay_weight_, out, excess_);
  }

  // The cost of delay needs the load of the feasible rates, which takes one more wave.
  Certificate AttestDelay(Inbox<Rate> in, Estimate price) const {
    return {
        .utility =
            LinkCertificate(capacity_, price.value, delay_weight_, in.Sum(&Rate::rate)).utility};
  }

  News TellNews(EventsMet events, Estimate price) const {
    return {static_cast<double>(events.count), price.value * std::abs(excess_) * capacity_};
  }

  void SendCharge(Inbox<Rate> in, Estimate price, Outbox<Charge> out) const {
    out.Send(ChargeOf(capacity_, in.Sum(&Rate::rate), price.value, delay_weight_, excess_));
  }

  void Idle(Estimate price) const { price.value = IdlePrice(capacity_, delay_weight_); }

 private:
  double capacity_;
  double delay_weight_ = 0;
  float excess_ = 0;  // At the last check.
};

class FlowCertificateTerms {
 public:
  using Spec = FlowSpec;

  explicit FlowCertificateTerms(const FlowSpec& flow);

  void Open(Inboxes<Opening> in);
  void SendDelay(Outboxes<DelayWeight> out) const;
  // Holds the estimated rates to the flow's own limits first.
  void SendRates(FlowEstimate estimate, Outboxes<Rate> out) const;

  // Replaces the estimated rates by feasible ones.
  Certificate Attest(Inboxes<Quote> in, FlowEstimate estimate) const {
    return terms_ == nullptr ? AttestPath(curve_, ReadQuotes(in[0]), estimate.rates[0])
                             : AttestLanes(in, estimate);
  }

  News TellNews(EventsMet events) const { return {static_cast<double>(events.count)}; }

  FlowProof Prove(Inboxes<Charge> in, FlowEstimate estimate, KeptEstimate kept,
                  FlowTest test) const;
  void Idle(FlowEstimate estimate) const;

 private:
  Certificate AttestLanes(Inboxes<Quote> in, FlowEstimate estimate) const;

  // Most flows are one curve on one lane, and need no more than that.
  Curve curve_;
  double curve_narrowest_ = 0;
  const FlowTerms* terms_ = nullptr;
  std::span<double> narrowest_;
};

}  // namespace numsim
