#include "numsim/engine/instruments/instruments.h"

#include <algorithm>
#include <numeric>

namespace numsim {

// A timed run needs every round for its backlogs. Of the others, those are passed over that would
// be thinned out anyway.
bool Instruments::IsIdealRoundDue() const {
  if (const int64_t every = worker_.setup.rounds_per_sample(); every > 0) {
    return worker_.round % every == 0;
  }
  const int64_t age = worker_.rounds();
  return (age & -age) * worker_.setup.most_samples() >= age;
}

void Instruments::AfterFlowsStep(const Clocks& clocks) {
  if (!sampling() || std::exchange(last_round_, worker_.round) == worker_.round ||
      !(worker_.timed || IsIdealRoundDue())) {
    return;
  }
  meter_.Measure();
  const std::vector<double>& flows = clocks.agents[kFlows];
  TakeSample(flows.empty() ? 0 : std::ranges::max(flows));
}

void Instruments::Observe(double seconds) {
  // The first change holds no event.
  const bool after_event = worker_.changes > 1 && meter_.has_step(kFlows);
  if (!after_event && !sampling()) return;
  meter_.Measure();
  if (sampling()) TakeSample(seconds);
  if (!after_event) return;
  overloads_.resize(worker_.changes + 1);
  const std::span<const double> capacities = store_.table(kLinks).capacities;
  for (size_t lane = 0; lane < capacities.size(); ++lane) {
    if (capacities[lane] > 0) {
      overloads_.back() = std::max(overloads_.back(), meter_.loads()[lane] / capacities[lane]);
    }
  }
}

void Instruments::TakeSample(double seconds) {
  if (!worker_.status.ok()) return;
  const std::span<const uint32_t> first_lane = store_.table(kFlows).first_lane;
  const double* lanes = meter_.rates();
  std::vector<double> rates;
  for (size_t agent = 0; agent + 1 < first_lane.size(); ++agent) {
    const uint32_t paths = (first_lane[agent + 1] - first_lane[agent]) / worker_.setup.periods();
    for (uint32_t lane = first_lane[agent]; lane < first_lane[agent + 1]; lane += paths) {
      rates.push_back(std::accumulate(lanes + lane, lanes + lane + paths, 0.0));
    }
  }
  sink_({worker_.round, seconds, worker_.changes, worker_.setup.periods(), rates, meter_.loads(),
         meter_.Estimates(kLinks), store_.table(kLinks).capacities});
}

}  // namespace numsim
