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
  pb::Sample& sample = *samples_.Add();
  sample.set_round(worker_.round);
  sample.set_seconds(seconds);
  sample.set_changes(worker_.changes);
  const auto for_each_sampled = [&](Role role, const auto& visit) {
    const uint32_t* first_lane = worker_.side(role).first_lane().data();
    for (const Group& group : worker_.groups[role]) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        if (worker_.setup.sampled()[group.NumberOf(agent)] != 0) {
          visit(first_lane[agent], first_lane[agent + 1]);
        }
      }
    }
  };
  const double* rates = meter_.rates();
  for_each_sampled(kFlows, [&](uint32_t first, uint32_t end) {
    const uint32_t paths = (end - first) / worker_.setup.periods();
    for (; first < end; first += paths) {
      sample.add_rates(std::accumulate(rates + first, rates + first + paths, 0.0));
    }
  });
  const std::vector<double> prices = meter_.Estimates(kLinks);
  for_each_sampled(kLinks, [&](uint32_t first, uint32_t end) {
    for (uint32_t lane = first; lane < end; ++lane) {
      sample.add_loads(meter_.loads()[lane]);
      sample.add_prices(prices[lane]);
      sample.add_capacities(store_.table(kLinks).capacities[lane]);
    }
  });
}

bool JoinSamples(const pb::SolveSetup& setup, std::span<const pb::WorkerReport> reports,
                 int position, pb::Sample& joined) {
  joined.Clear();
  for (const pb::WorkerReport& report : reports) {
    if (position >= report.samples_size()) return false;
    const pb::Sample& own = report.samples(position);
    if (own.prices_size() != own.loads_size() || own.capacities_size() != own.loads_size()) {
      return false;
    }
    joined.set_round(own.round());
    joined.set_changes(own.changes());
    joined.set_seconds(std::max(joined.seconds(), own.seconds()));
  }
  std::vector<std::array<size_t, 2>> taken(reports.size());  // By rank and role.
  const char* sampled = setup.sampled().data();
  for (const pb::Group& group : setup.groups()) {
    const size_t count = setup.periods() * std::count(sampled, sampled + group.agents(), 1);
    sampled += group.agents();
    const pb::Sample& own = reports[group.rank()].samples(position);
    size_t& first = taken[group.rank()][group.links() ? kLinks : kFlows];
    if (first + count > SizeOf(group.links() ? own.loads() : own.rates())) return false;
    const auto copy = [&](const auto& from, auto* to) {
      to->Add(from.data() + first, from.data() + first + count);
    };
    if (group.links()) {
      copy(own.loads(), joined.mutable_loads());
      copy(own.prices(), joined.mutable_prices());
      copy(own.capacities(), joined.mutable_capacities());
    } else {
      copy(own.rates(), joined.mutable_rates());
    }
    first += count;
  }
  return true;
}

}  // namespace numsim
