#include "numsim/engine/messaging/hubs.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "numsim/agent/detail/hub.h"
#include "numsim/model/classes.h"

namespace numsim {

void Hubs::ForEachFlow(absl::FunctionRef<void(const Hub&)> visit) {
  const Indices& sizes = worker_.shard.members();
  for (Group& group : worker_.groups[kFlows]) {
    uint32_t member = worker_.numbering.first_member[group.number];
    for (uint32_t flow = group.begin; flow < group.end; ++flow) {
      const uint32_t members = sizes.empty() ? 0 : sizes.data()[flow];
      visit({group, flow, group.first_agent + flow - group.begin, member, members});
      member += members;
    }
  }
}

std::vector<const FlowTerms*> Hubs::Pool(std::vector<const FlowTerms*> flows) {
  if (!any()) return flows;
  size_t expected = 0;
  ForEachFlow([&](const Hub& hub) { expected += std::max(1U, hub.members); });
  if (flows.size() != expected) return {};
  const Wave wave = delivery_.NextWave(kRowType<Declaration>);
  std::vector<const FlowTerms*> terms;
  std::span<const FlowTerms* const> rest = flows;
  ForEachFlow([&](const Hub& hub) {
    terms.push_back(hub.members == 0 ? rest[0]
                                     : HearDeclarations(wave, hub, rest.first(hub.members)));
    rest = rest.subspan(std::max(1U, hub.members));
  });
  return terms;
}

const FlowTerms* Hubs::HearDeclarations(const Wave& wave, const Hub& hub,
                                        std::span<const FlowTerms* const> members) {
  const size_t periods = worker_.setup.periods();
  std::vector<std::vector<Declaration>> declarations;
  for (const FlowTerms* member : members) declarations.push_back(Declare(*member, periods));
  std::vector<double> clocks;
  for (uint32_t member = hub.first_member; member < hub.first_member + hub.members; ++member) {
    clocks.push_back(delivery_.AfterStep(member, StartOf(worker_, member)));
  }
  std::vector<double> values;
  const auto rows = [&](size_t i) {
    values.resize(declarations[i].size() * kColumns<Declaration>);
    std::memcpy(values.data(), declarations[i].data(), values.size() * sizeof(double));
    return std::span<const double>(values);
  };
  const Arrivals heard = delivery_.ToPeer(
      wave, hub.group, {hub.first_member, hub.members, rows, clocks.data()}, hub.number);
  if (worker_.timed) {
    double& clock = delivery_.clocks().agents[kFlows][hub.flow];
    clock = delivery_.AfterArrivals(hub.number, clock, heard);
  }
  return &pooled_.emplace_back(numsim::Pool(declarations, members[0]->paths, periods));
}

pb::TimedRows Hubs::Divide(const AgentStore& agents, bool send) {
  pb::TimedRows all;
  if (!any()) return all;
  const AgentTable& flows = agents.table(kFlows);
  const std::optional<Wave> wave =
      send ? std::optional(delivery_.NextWave(kRowType<Allotment>)) : std::nullopt;
  ForEachFlow([&](const Hub& hub) {
    if (hub.members == 0) return;
    const uint32_t first = flows.first_lane[hub.flow];
    const size_t lanes = flows.first_lane[hub.flow + 1] - first;
    const std::span<const double> rates = agents.kept_rates().subspan(first, lanes);
    const std::vector<double> shares = std::isnan(rates[0])
                                           ? std::vector(hub.members * lanes, kNan)
                                           : DivideAmongMembers(*flows.terms[hub.flow], rates);
    all.mutable_values()->Add(shares.begin(), shares.end());
    if (!wave) return;
    std::vector<double> clocks(hub.members);
    const auto rows = [&](size_t i) { return std::span(shares).subspan(i * lanes, lanes); };
    const double clock = worker_.timed ? delivery_.clocks().agents[kFlows][hub.flow] : 0;
    delivery_.FromPeer(*wave, hub.group, {hub.first_member, hub.members, rows, clocks.data()},
                       hub.number, delivery_.AfterStep(hub.number, clock));
    for (const double heard : clocks) {
      if (heard < kInfinity) all.set_seconds(std::max(all.seconds(), heard));
    }
  });
  return all;
}

}  // namespace numsim
