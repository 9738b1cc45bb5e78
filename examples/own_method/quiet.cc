// Event-driven agents that speak only when they have news: a link announces its price when that has
// moved, and a flow its rate. Each also repeats itself now and then, since messages get lost.

#include <algorithm>
#include <cmath>
#include <vector>

#include "numsim/agent/method.h"
#include "numsim/numsim.h"

using numsim::Estimate, numsim::EventContext, numsim::Price, numsim::Rate;

// In intervals: between steps, until a value is repeated, and until a silent neighbour is gone.
constexpr double kPeriod = 4, kRepeat = 80, kGone = 10 * kRepeat;

// What flows and links share. `value` is a rate or a price.
template <typename Row>
struct Speaker {
  Speaker(size_t ports, double its_threshold) : heard(ports), threshold(its_threshold) {}
  void OnStart(EventContext& self) { self.SetTimer(kPeriod * self.interval() * self.Uniform()); }
  void WriteEstimate(Estimate estimate) const { estimate.value = std::isinf(value) ? 0 : value; }

  double Sum(const EventContext& self) const {
    double sum = 0;
    for (const Word w : heard) sum += self.now() - w.at < kGone * self.interval() ? w.value : 0;
    return sum;
  }
  void Speak(EventContext& self) {
    self.SetTimer(kPeriod * self.interval());
    const bool moved = std::abs(value - said.value) > threshold * std::min(value, said.value);
    if (!moved && self.now() - said.at < kRepeat * self.interval()) return;
    self.SendAll(Row{value});
    said = {value, self.now()};
  }

  struct Word {
    double value = 0, at = 0;
  } said;
  std::vector<Word> heard;  // By port.
  double threshold, value = 0;
};

struct Flow : Speaker<Rate> {
  using Spec = numsim::PathSpec;
  Flow(const Spec& path, double news) : Speaker(path.ports, news), spec(path) {}
  void OnMessage(size_t i, Price row, EventContext& self) { heard[i] = {row.price, self.now()}; }
  void OnTimer(EventContext& self) {
    const double demand = Sum(self) > 0 ? spec.terms.utility(spec.period).Demand(Sum(self)) : 0;
    value = std::min(demand, spec.terms.max_rate[spec.period]);
    Speak(self);
  }
  Spec spec;
};

struct Link : Speaker<Price> {
  using Spec = numsim::LinkSpec;
  Link(const Spec& link, double news) : Speaker(link.ports, news) {}
  void OnMessage(size_t i, Rate row, EventContext& self) { heard[i] = {row.rate, self.now()}; }
  void OnCapacity(EventContext& /*self*/) { value = 0; }
  // The price follows load / capacity, down to a floor. A link that is down asks for infinity.
  void OnTimer(EventContext& self) {
    const double first = static_cast<double>(self.ports() + 1) / self.capacity();
    const double next = value * std::sqrt(std::clamp(Sum(self) / self.capacity(), 0.25, 4.0));
    value = value == 0 || std::isinf(first) ? first : std::max(next, 1e-3 * threshold * first);
    Speak(self);
  }
};

void Run(numsim::MethodContext& context) {
  numsim::AgentSet<Flow> flows(context, context.Parameter("threshold"));
  numsim::AgentSet<Link> links(context, context.Parameter("threshold"));
  numsim::SnapshotCertifier certifier(context);
  do {
    flows.React<Price>();
    links.React<Rate>();
  } while (certifier.Continue(flows, links));
}

int main(int argc, char** argv) {
  numsim::Method quiet = {.name = "quiet", .run = Run, .parameters = {{"threshold", 1e-4}}};
  quiet.always_asynchronous = true;
  quiet.refuses = [](const numsim::Traits& of, const numsim::pb::Algorithm& /*options*/) {
    return of.all_fair && !of.multipath && !of.contracts && !of.delay ? "" : "these flows";
  };
  return numsim::Main(argc, argv, {quiet});
}
