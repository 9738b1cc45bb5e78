#include "numsim/agent/certificate/agent_terms.h"

#include <algorithm>
#include <numeric>

#include "absl/container/inlined_vector.h"

namespace numsim {
namespace {

double Total(std::span<const double> rates) {
  return std::accumulate(rates.begin(), rates.end(), 0.0);
}

void HoldTo(double limit, std::span<double> rates) {
  const double total = Total(rates);
  if (total <= limit) return;
  for (double& rate : rates) rate = limit * (rate / total);
}

}  // namespace

FlowCertificateTerms::FlowCertificateTerms(const FlowSpec& flow) {
  if (flow.lanes == 1 && flow.terms.extras == nullptr && flow.terms.delay_weight == 0) {
    curve_ = flow.terms.utility(0).part(0);
    curve_.width = flow.terms.max_rate[0];
  } else {
    terms_ = &flow.terms;
    narrowest_ = flow.arena.Make<double>(flow.lanes);
  }
}

void FlowCertificateTerms::Open(Inboxes<Opening> in) {
  if (terms_ == nullptr) {
    curve_narrowest_ = ReadRoute(in[0]).narrowest;
    curve_.width = std::min(curve_.width, 2 * curve_narrowest_);
  }
  for (size_t lane = 0; lane < narrowest_.size(); ++lane) {
    narrowest_[lane] = ReadRoute(in[lane]).narrowest;
  }
}

void FlowCertificateTerms::SendDelay(Outboxes<DelayWeight> out) const {
  if (terms_ == nullptr) out[0].Send({0});
  for (size_t lane = 0; lane < narrowest_.size(); ++lane) {
    const bool open = narrowest_[lane] > 0 && terms_->max_rate[lane / terms_->paths] > 0;
    out[lane].Send({open ? terms_->delay_weight : 0});
  }
}

void FlowCertificateTerms::SendRates(FlowEstimate estimate, Outboxes<Rate> out) const {
  if (terms_ == nullptr) estimate.rates[0] = std::clamp(estimate.rates[0], 0.0, curve_.width);
  for (size_t lane = 0; lane < narrowest_.size(); ++lane) {
    estimate.rates[lane] = std::clamp(estimate.rates[lane], 0.0, 2 * narrowest_[lane]);
    if ((lane + 1) % terms_->paths == 0) {
      HoldTo(terms_->max_rate[lane / terms_->paths],
             estimate.rates.subspan(lane + 1 - terms_->paths, terms_->paths));
    }
  }
  for (size_t lane = 0; lane < estimate.rates.size(); ++lane) {
    out[lane].Send({estimate.rates[lane]});
  }
}

FlowProof FlowCertificateTerms::Prove(Inboxes<Charge> in, FlowEstimate estimate, KeptEstimate kept,
                                      FlowTest test) const {
  if (terms_ == nullptr) {
    return ProveCurve(curve_, estimate.rates[0], kept.values[0], curve_narrowest_,
                      ReadCharges(in[0]), test);
  }
  absl::InlinedVector<Charge, 8> paths;
  absl::InlinedVector<double, 16> prices;
  for (size_t lane = 0; lane < narrowest_.size(); ++lane) {
    prices.push_back(paths.emplace_back(ReadCharges(in[lane])).price);
  }
  return ProveFlow(
      *terms_,
      {estimate.rates, {prices.data(), prices.size()}, narrowest_, estimate.subsidies, kept.values},
      {paths.data(), paths.size()}, test);
}

void FlowCertificateTerms::Idle(FlowEstimate estimate) const {
  std::ranges::fill(estimate.rates, 0);
  for (size_t k = 0; k < estimate.subsidies.size(); ++k) {
    estimate.subsidies[k] = IdleSubsidy(terms_->contracts()[k]);
  }
}

Certificate FlowCertificateTerms::AttestLanes(Inboxes<Quote> in, FlowEstimate estimate) const {
  absl::InlinedVector<double, 16> prices(narrowest_.size());
  for (double& subsidy : estimate.subsidies) subsidy = std::max(subsidy, 0.0);
  const size_t paths = terms_->paths;
  for (size_t first = 0, period = 0; first < prices.size(); first += paths, ++period) {
    const std::span<double> rates = estimate.rates.subspan(first, paths);
    // Spare capacity is taken up only as far as the flow gains by it.
    const double wanted = std::max(Total(rates), terms_->utility(period).Demand(0));
    for (size_t path = 0; path < paths; ++path) {
      const Quote quote = ReadQuotes(in[first + path]);
      prices[first + path] = quote.price;
      if (rates[path] > 0) rates[path] /= quote.overload;
    }
    HoldTo(std::min(wanted, terms_->max_rate[period]), rates);
  }
  return FlowCertificate(
      *terms_, {estimate.rates, {prices.data(), prices.size()}, narrowest_, estimate.subsidies});
}

}  // namespace numsim
