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
    tables_[role] = {worker.groups[role].size(),
                     SpanOf(side.first_lane()),
                     SpanOf(side.first_port()),
                     SpanOf(side.warm()),
                     estimates_[role],
                     SpanOf(shard.capacities()),
                     terms_,
                     first_contract_,
                     SpanOf(shard.warm_subsidies()),
                     estimates_[kSubsidies]};
  }
  kept_ = estimates_;
}

void AgentStore::SetPresent(uint32_t flow, bool present) {
  if (present != absent_.contains(flow)) return;
  if (present) {
    terms_[flow] = absent_.extract(flow).mapped();
    return;
  }
  absent_[flow] = terms_[flow];
  terms_[flow] = &switched_off_.emplace_back(terms_[flow]->SwitchedOff());
}

void AgentStore::SetCapacities(uint32_t link, std::span<const double> capacities) {
  std::copy(capacities.begin(), capacities.end(),
            worker_.shard.mutable_capacities()->mutable_data() + link * capacities.size());
}

void AgentStore::KeepEstimates() {
  worker_.pool.ForEach(estimates_.size(), [&](size_t i) { kept_[i] = estimates_[i]; });
}

void AgentStore::AddAnswer(pb::WorkerReport& report) const {
  for (const std::vector<double>& values : kept_) {
    report.add_rows()->mutable_values()->Add(values.begin(), values.end());
  }
}

}  // namespace numsim
