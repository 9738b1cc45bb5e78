#include "numsim/network/outages.h"

#include <algorithm>

#include "numsim/base/math.h"

namespace numsim {

Outages::Outages(const OutageList& outages) {
  for (const pb::Outage& outage : outages) {
    outages_.push_back({outage.from(),
                        outage.until(),
                        outage.silent(),
                        {outage.agents().begin(), outage.agents().end()}});
  }
  std::ranges::stable_sort(outages_, {}, &Outage::from);
  for (uint32_t i = 0; i < outages_.size(); ++i) {
    for (const uint32_t agent : outages_[i].agents) {
      if (outages_[i].silent) crashes_[agent].push_back(outages_[i].from);
      std::vector<Entry>& entries = by_agent_[agent];
      entries.push_back(
          {i, std::max(outages_[i].until, entries.empty() ? 0 : entries.back().latest_end)});
    }
  }
}

template <typename Test>
bool Outages::Any(uint32_t agent, double seconds, const Test& test) const {
  const auto found = by_agent_.find(agent);
  if (found == by_agent_.end()) return false;
  const std::vector<Entry>& entries = found->second;
  auto next = std::ranges::partition_point(
      entries, [&](const Entry& entry) { return outages_[entry.outage].from <= seconds; });
  while (next != entries.begin() && (--next)->latest_end > seconds) {
    const Outage& outage = outages_[next->outage];
    if (seconds < outage.until && test(outage)) return true;
  }
  return false;
}

double Outages::BackAt(uint32_t agent, double seconds) const {
  const auto wait_out = [&](const Outage& outage) {
    if (outage.silent) seconds = outage.until;
    return outage.silent;
  };
  while (Any(agent, seconds, wait_out)) {
  }
  return seconds;
}

double Outages::NextCrash(uint32_t agent, double seconds) const {
  const auto found = crashes_.find(agent);
  if (found == crashes_.end()) return kInfinity;
  const auto next = std::ranges::upper_bound(found->second, seconds);
  return next == found->second.end() ? kInfinity : *next;
}

bool Outages::Stop(uint32_t from, uint32_t to, double sent, double arrival) const {
  const auto apart_from = [](uint32_t other) {
    return
        [other](const Outage& outage) { return !outage.silent && !outage.agents.contains(other); };
  };
  const auto split = [&](double seconds) {
    return Any(from, seconds, apart_from(to)) || Any(to, seconds, apart_from(from));
  };
  return split(sent) || split(arrival) || BackAt(to, arrival) > arrival;
}

}  // namespace numsim
