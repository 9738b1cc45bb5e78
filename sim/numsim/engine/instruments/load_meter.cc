#include "numsim/engine/instruments/load_meter.h"

#include <algorithm>
#include <cmath>

namespace numsim {

std::vector<double> LoadMeter::Estimates(Role role) const {
  const AgentTable& table = store_.table(role);
  std::vector<double> values(table.estimates.begin(), table.estimates.end());
  if (!has_step(role)) return values;
  // The step writes where the agents keep what they have set aside for a check.
  const std::vector<double> subsidies(table.subsidy_estimates.begin(),
                                      table.subsidy_estimates.end());
  for (const Group& group : worker_.groups[role]) {
    const GroupTask task = worker_.TaskOf(group);
    for (uint32_t agent = group.begin; agent < group.end; ++agent) steps_[role].take(task, agent);
  }
  std::ranges::swap_ranges(values, table.estimates);
  std::ranges::copy(subsidies, table.subsidy_estimates.begin());
  return values;
}

void LoadMeter::Measure() {
  double* const rates = rates_.Batch(kFlows, kRowType<Rate>);
  std::ranges::transform(Estimates(kFlows), rates, [](double rate) { return rate > 0 ? rate : 0; });
  const int64_t agents_bytes = worker_.exchanged_bytes;
  rates_.Exchange(kFlows, kRowType<Rate>);
  worker_.exchanged_bytes = agents_bytes;

  const pb::Side& side = worker_.side(kLinks);
  const uint32_t* first =
      wiring_ != nullptr ? (*wiring_)[kLinks].first_place.data() : side.first_port().data();
  const uint32_t* source =
      wiring_ != nullptr ? (*wiring_)[kLinks].source.data() : side.source().data();
  loads_.resize(store_.table(kLinks).estimates.size());
  for (size_t lane = 0; lane < loads_.size(); ++lane) {
    double load = 0;
    for (uint32_t port = first[lane]; port < first[lane + 1]; ++port) load += rates[source[port]];
    loads_[lane] = load;
  }
}

}  // namespace numsim
