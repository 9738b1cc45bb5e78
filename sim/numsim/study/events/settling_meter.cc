#include "numsim/study/events/settling_meter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numsim/model/classes.h"
#include "numsim/model/proof/rate_error.h"
#include "numsim/model/rate_unit.h"
#include "numsim/study/events/reference_solve.h"

namespace numsim {
namespace {

constexpr double kSettledWithin = 0.01;
// Asynchronous agents cannot answer an event in fewer intervals, so a stretch that is shorter gets
// no figure. That also keeps a flood of events from costing a solve each.
constexpr double kFewestIntervals = 2;

Traits TraitsOf(const FlowTerms& terms) {
  Traits traits;
  traits.Include(terms);
  return traits;
}

}  // namespace

SettlingMeter::SettlingMeter(Problem problem, const Layout& layout, const Timeline& timeline,
                             const SolveSequence& sequence)
    : layout_(layout),
      timeline_(timeline),
      sequence_(sequence),
      problem_(std::move(problem)),
      seconds_(timeline.events.size(), kNan),
      rates_(layout.flows().size() * problem_.periods()) {}

void SettlingMeter::Add(const Layout& layout, const Sample& sample) {
  const bool begins_stretch = next_event_ < timeline_.events.size() &&
                              timeline_.events[next_event_].event.at() <= sample.seconds;
  if (sample.seconds < now_ || (begins_stretch && sample.trip_open)) return;
  AdvanceTo(sample.seconds);
  FindOptimum();
  for (size_t i = 0; i < sample.rates.size(); ++i) {
    rates_[layout.PositionOf(i / sample.periods) * sample.periods + i % sample.periods] =
        problem_.rate_unit().size * sample.rates[i];
  }
  Compare(now_);
}

void SettlingMeter::Note(double seconds, const Solution& solution, bool answered) {
  AdvanceTo(std::max(seconds, now_));
  if (answered) FindOptimum();
  rates_ = RatesOfAgents(solution);
  Compare(now_);
}

void SettlingMeter::Finish(double seconds) {
  AdvanceTo(seconds);
  FindOptimum();
  EndStretch();
}

std::vector<double> SettlingMeter::RatesOfAgents(const Solution& solution) const {
  std::vector<double> rates(rates_.size());
  for (size_t agent = 0; agent < layout_.flows().size(); ++agent) {
    for (const uint32_t flow : layout_.members(agent)) {
      problem_.ForEachLane(flow, [&](size_t lane, size_t period) {
        rates[agent * problem_.periods() + period] += std::fmax(solution.rates[lane], 0);
      });
    }
  }
  return rates;
}

void SettlingMeter::AdvanceTo(double seconds) {
  const std::vector<MatchedEvent>& events = timeline_.events;
  while (next_event_ < events.size() && events[next_event_].event.at() <= seconds) {
    EndStretch();
    BeginStretch();
  }
  now_ = seconds;
}

void SettlingMeter::BeginStretch() {
  const std::vector<MatchedEvent>& events = timeline_.events;
  first_event_ = next_event_;
  const double at = events[first_event_].event.at();
  for (; next_event_ < events.size() &&
         (events[next_event_].event.at() == at || events[next_event_].rerouting);
       ++next_event_) {
    const MatchedEvent& matched = events[next_event_];
    changing_.Apply(matched);
    optimum_is_stale_ |= !matched.outage() && matched.event.kind() != pb::Event::HEAL;
  }
  has_targets_ = false;
  each_since_ = total_since_ = kNan;
  const pb::Algorithm& options = sequence_.options();
  const double next = next_event_ < events.size() ? events[next_event_].event.at() : kInfinity;
  wants_optimum_ = !options.asynchronous() || next - at >= kFewestIntervals * options.interval();
  if (!optimum_is_stale_) FindOptimum();
}

void SettlingMeter::FindOptimum() {
  if (!std::exchange(wants_optimum_, false) || !timeline_.measures_settling) return;
  if (std::exchange(optimum_is_stale_, false)) {
    optimum_ = ReferenceSolve(problem_, layout_, optimum_ ? &*optimum_ : nullptr, sequence_);
  }
  if (!optimum_) return;
  SetTargets();
  Compare(timeline_.events[first_event_].event.at());
}

void SettlingMeter::EndStretch() {
  if (next_event_ == 0) return;
  const double since = std::isnan(each_since_) ? total_since_ : each_since_;
  std::fill(&seconds_[first_event_], seconds_.data() + next_event_,
            since - timeline_.events[first_event_].event.at());
}

void SettlingMeter::SetTargets() {
  const size_t periods = problem_.periods();
  const std::vector<double> best = RatesOfAgents(*optimum_);
  has_targets_ = true;
  targets_.resize(best.size());
  linear_.clear();
  for (uint32_t agent = 0; agent < layout_.flows().size(); ++agent) {
    const std::span<const uint32_t> members = layout_.members(agent);
    std::vector<FlowTerms> each;
    for (const uint32_t flow : members) each.push_back(problem_.terms(flow));
    const FlowTerms terms = each.size() == 1 ? each[0] : PooledTerms(std::move(each), periods);
    const Traits traits = TraitsOf(terms);
    if (!traits.strictly_concave) linear_.push_back({agent, InUnit(terms, problem_.rate_unit())});
    std::vector<double> widest(periods);
    problem_.ForEachLane(members[0], [&](size_t lane, size_t period) {
      widest[period] += problem_.Narrowest(lane, period);
    });
    for (size_t period = 0; period < periods; ++period) {
      const double rate = best[agent * periods + period];
      const double most =
          std::min({widest[period], terms.max_rate[period], terms.utility(period).Demand(0)});
      targets_[agent * periods + period] = {
          rate, kSettledWithin * SizeOfRate(traits.all_fair, rate, most)};
    }
  }
  linear_total_ = {LinearTotal(best, &Utility::Value),
                   kSettledWithin * LinearTotal(best, &Utility::Stake)};
}

double SettlingMeter::LinearTotal(std::span<const double> rates,
                                  double (Utility::*of)(double) const) const {
  const size_t periods = problem_.periods();
  double total = 0;
  problem_.slice().InTurn(total, [&] {
    for (const auto& [agent, terms] : linear_) {
      for (size_t period = 0; period < periods; ++period) {
        const double rate = rates[agent * periods + period] / problem_.rate_unit().size;
        if (rate > 0) total += (terms.utility(period).*of)(rate);
      }
    }
  });
  return total;
}

void SettlingMeter::Compare(double seconds) {
  if (!has_targets_) return;
  const auto within = [](double value, const Target& target) {
    return std::abs(value - target.rate) <= target.margin;
  };
  const size_t periods = problem_.periods();
  enum Miss { kNone, kOfLinearAgents, kOfConcaveAgents };
  Miss miss = kNone;
  for (size_t i = 0; i < rates_.size() && miss < kOfConcaveAgents; ++i) {
    if (within(rates_[i], targets_[i])) continue;
    miss = std::ranges::binary_search(linear_, i / periods, {}, &LinearAgent::agent)
               ? kOfLinearAgents
               : kOfConcaveAgents;
  }
  const double worst = problem_.slice().Max(miss);
  const bool each = worst == 0;
  const bool total = worst < static_cast<double>(kOfConcaveAgents) &&
                     within(LinearTotal(rates_, &Utility::Value), linear_total_);
  each_since_ = each ? std::fmin(each_since_, seconds) : kNan;
  total_since_ = total ? std::fmin(total_since_, seconds) : kNan;
}

}  // namespace numsim
