#include "numsim/engine/state/agent_store.h"

#include <algorithm>

#include "numsim/base/fields.h"

namespace numsim {

AgentStore::AgentStore(WorkerState& worker, std::vector<const FlowTerms*> terms)
    : worker_(worker), terms_(std::move(terms)) {
  const pb::Shard& shard = worker.shard;
  const std::span<const uint32_t> first_lane = SpanOf(shard.flows().first_lane());
  bool sound = terms_.size() + 1 == first_lane.size();
  // Only a shard that came from another process is in doubt.
  const bool look = worker.transport.size() > 1 || worker.setup.traits().contracts();
  for (size_t flow = 0; flow < terms_.size(); ++flow) {
    first_contract_.push_back(first_contract_.back() +
                              (look ? terms_[flow]->contracts().size() : 0));
    sound &=
        !look || (flow + 1 < first_lane.size() && terms_[flow]->paths * worker.setup.periods() ==
                                                      first_lane[flow + 1] - first_lane[flow]);
  }
  if (!sound || (worker.setup.warm() && SizeOf(shard.warm_subsidies()) != first_contract_.back())) {
    worker.Fail(absl::UnavailableError("the launcher sent terms that do not fit the shard"));
  }
  estimates_[kSubsidies].resize(first_contract_.back());
  for (const Role role : {kFlows, kLinks}) {
    const pb::Side& side = worker.side(role);
    estimates_[role].resize(side.first_port_size() - 1);
    if (!worker.setup.changes().empty()) events_[role].resize(estimates_[role].size());
    tables_[role] = {worker.groups[role].size(),
                     SpanOf(side.first_lane()),
                     SpanOf(side.first_port()),
                     SpanOf(side.warm()),
                     estimates_[role],
                     events_[role],
                     SpanOf(shard.capacities()),
                     terms_,
                     first_contract_,
                     SpanOf(shard.warm_subsidies()),
                     estimates_[kSubsidies]};
  }
  for (size_t i = 0; i < kept_.size(); ++i) {
    kept_[i].assign(estimates_[i].size(), worker.setup.ends().empty() ? 0 : kNan);
  }
  for (const Role role : {kFlows, kLinks}) tables_[role].kept = kept_[role];
  if (sound && worker.setup.inherits_answer()) {
    const std::array warm = {tables_[kFlows].warm, tables_[kLinks].warm,
                             tables_[kFlows].warm_subsidies};
    for (size_t i = 0; i < kept_.size(); ++i) {
      if (warm[i].size() == kept_[i].size()) std::ranges::copy(warm[i], kept_[i].begin());
    }
  }
}

void AgentStore::SetPresent(uint32_t flow, bool present) {
  absent_.resize(terms_.size());
  const BothTerms& both = both_terms_.try_emplace(flow, terms_[flow]).first->second;
  terms_[flow] = present ? both.present : &both.absent;
  absent_[flow] = !present;
}

void AgentStore::SetCapacities(uint32_t link, std::span<const double> capacities) {
  std::copy(capacities.begin(), capacities.end(),
            worker_.shard.mutable_capacities()->mutable_data() + link * capacities.size());
}

void AgentStore::CountEvent(Role role, uint32_t agent) {
  const std::span<const uint32_t> first_lane = tables_[role].first_lane;
  for (uint32_t lane = first_lane[agent]; lane < first_lane[agent + 1]; ++lane) {
    ++events_[role][lane];
  }
}

void AgentStore::KeepEstimates(const Clocks& clocks) {
  if (clocks.ends.empty()) {
    return worker_.pool.ForEach(
        estimates_.size(), [&](size_t i) { std::ranges::copy(estimates_[i], kept_[i].begin()); });
  }
  const auto keep = [&](size_t part, std::span<const uint32_t> first, uint32_t agent) {
    std::copy(estimates_[part].data() + first[agent], estimates_[part].data() + first[agent + 1],
              kept_[part].data() + first[agent]);
  };
  for (const Role role : {kFlows, kLinks}) {
    worker_.ForEachGroup(role, [&](const Group& group) {
      for (uint32_t agent = group.begin; agent < group.end; ++agent) {
        if (!(clocks.agents[role][agent] < clocks.EndOf(group.NumberOf(agent)))) continue;
        keep(role, tables_[role].first_lane, agent);
        if (role == kFlows) keep(kSubsidies, first_contract_, agent);
      }
    });
  }
}

void AgentStore::KeepUnchecked(Role role, std::span<const double> values, const Clocks& clocks) {
  const std::span<const uint32_t> first_lane = tables_[role].first_lane;
  worker_.ForEachGroup(role, [&](const Group& group) {
    for (uint32_t agent = group.begin; agent < group.end; ++agent) {
      // In lock-step, such an agent only seems to go on: it waits for a message that never came.
      if (!worker_.setup.scenario().algorithm().asynchronous() &&
          !(clocks.agents[role][agent] < clocks.EndOf(group.NumberOf(agent)))) {
        continue;
      }
      for (uint32_t lane = first_lane[agent]; lane < first_lane[agent + 1]; ++lane) {
        kept_[role][lane] = values[lane] > 0 && values[lane] < kInfinity ? values[lane] : 0;
      }
    }
  });
}

void AgentStore::AddAnswer(pb::WorkerReport& report) const {
  for (const std::vector<double>& values : kept_) {
    report.add_rows()->mutable_values()->Add(values.begin(), values.end());
  }
}

}  // namespace numsim
