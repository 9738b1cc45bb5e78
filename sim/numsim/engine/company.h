// This process's agents as methods see them: their terms, their claims, and the answer kept so far.
// It also plays the hubs' exchanges with their members.
#pragma once

#include <array>
#include <deque>
#include <vector>

#include "numsim/engine/courier.h"

namespace numsim {

class Company {
 public:
  // `flows` has each plain flow's terms, and in place of each hub its members'. The members declare
  // themselves here. Fails the site if the terms do not fit the shard.
  Company(Site& site, Courier& courier, std::vector<const FlowTerms*> flows);

  const Cast& cast(Role role) const { return casts_[role]; }

  // For events. The agents are numbered among this process's.
  void SetPresent(uint32_t flow, bool present);
  void SetCapacities(uint32_t link, std::span<const double> capacities);

  void KeepClaims();

  // Adds four parcels: the kept rates, prices and subsidies, and the rates of the hubs' members.
  // At the end of the run, the hubs send their members those.
  void AddAnswer(bool final, pb::Dispatch& dispatch);

 private:
  void Pool(const std::vector<const FlowTerms*>& flows);
  uint32_t MembersOf(uint32_t flow) const {
    return site_.shard.members().empty() ? 0 : site_.shard.members().data()[flow];
  }
  double* HubClock(uint32_t flow) { return site_.timed ? &site_.clocks[kFlows][flow] : nullptr; }

  Site& site_;
  Courier& courier_;
  std::vector<const FlowTerms*> terms_;
  std::deque<FlowTerms> made_terms_;
  absl::flat_hash_map<uint32_t, const FlowTerms*> absent_;  // Their terms when present.
  std::vector<uint32_t> first_contract_ = {0};
  std::array<std::vector<double>, 3> claims_;  // Rates, prices, subsidies.
  std::array<std::vector<double>, 3> kept_;
  std::array<Cast, 2> casts_;
};

}  // namespace numsim
