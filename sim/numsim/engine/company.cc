#include "numsim/engine/company.h"

#include <algorithm>
#include <numeric>

#include "numsim/agent/hub.h"
#include "numsim/base/fields.h"
#include "numsim/model/classes.h"

namespace numsim {

Company::Company(Site& site, Courier& courier, std::vector<const FlowTerms*> flows)
    : site_(site), courier_(courier) {
  const pb::Shard& shard = site.shard;
  const std::span<const uint32_t> first_lane = SpanOf(shard.flows().first_lane());
  size_t expected = 0;
  for (uint32_t flow = 0; flow + 1 < first_lane.size(); ++flow) {
    expected += std::max(1U, MembersOf(flow));
  }
  bool sound = flows.size() == expected;
  if (sound && site.numbering.agents > site.numbering.coordinator + 1) {
    Pool(flows);
  } else if (sound) {
    terms_ = std::move(flows);
  }
  // Only a shard that came from another process is in doubt.
  const bool look = site.transport.size() > 1 || site.briefing.traits().contracts();
  for (size_t flow = 0; flow < terms_.size(); ++flow) {
    first_contract_.push_back(first_contract_.back() +
                              (look ? terms_[flow]->contracts().size() : 0));
    sound &=
        !look || (flow + 1 < first_lane.size() && terms_[flow]->paths * site.briefing.periods() ==
                                                      first_lane[flow + 1] - first_lane[flow]);
  }
  if (!sound ||
      (site.briefing.warm() && SizeOf(shard.warm_subsidies()) != first_contract_.back())) {
    site.Fail(absl::UnavailableError("the launcher sent terms that do not fit the shard"));
  }
  claims_[2].resize(first_contract_.back());
  for (const Role role : {kFlows, kLinks}) {
    const pb::Side& side = site.side(role);
    claims_[role].resize(side.first_port_size() - 1);
    casts_[role] = {site.squads[role].size(),
                    SpanOf(side.first_lane()),
                    SpanOf(side.first_port()),
                    SpanOf(side.warm()),
                    claims_[role],
                    SpanOf(shard.capacities()),
                    terms_,
                    first_contract_,
                    SpanOf(shard.warm_subsidies()),
                    claims_[2]};
  }
  kept_ = claims_;
}

void Company::Pool(const std::vector<const FlowTerms*>& flows) {
  const Wave wave = courier_.NextWave(kRowType<Declaration>);
  const size_t periods = site_.briefing.periods();
  auto next = flows.begin();
  for (Squad& squad : site_.squads[kFlows]) {
    uint32_t member = site_.numbering.first_member[squad.group];
    for (uint32_t flow = squad.begin; flow < squad.end; ++flow) {
      const uint32_t members = MembersOf(flow);
      if (members == 0) {
        terms_.push_back(*next++);
        continue;
      }
      const uint32_t paths = (*next)->paths;
      std::vector<std::vector<Declaration>> declarations;
      while (declarations.size() < members) declarations.push_back(Declare(**next++, periods));
      std::vector<double> clocks(members, site_.briefing.start_seconds());
      std::vector<double> values;
      const auto rows = [&](size_t i) {
        values.resize(declarations[i].size() * kColumns<Declaration>);
        std::memcpy(values.data(), declarations[i].data(), values.size() * sizeof(double));
        return std::span<const double>(values);
      };
      const double heard = courier_.ToPeer(wave, squad, {member, members, rows, clocks.data()},
                                           squad.first_agent + flow - squad.begin);
      if (site_.timed) *HubClock(flow) = heard;
      member += members;
      terms_.push_back(&made_terms_.emplace_back(numsim::Pool(declarations, paths, periods)));
    }
  }
}

void Company::SetPresent(uint32_t flow, bool present) {
  if (present != absent_.contains(flow)) return;
  if (present) {
    terms_[flow] = absent_.extract(flow).mapped();
    return;
  }
  absent_[flow] = terms_[flow];
  terms_[flow] = &made_terms_.emplace_back(terms_[flow]->SwitchedOff());
}

void Company::SetCapacities(uint32_t link, std::span<const double> capacities) {
  std::copy(capacities.begin(), capacities.end(),
            site_.shard.mutable_capacities()->mutable_data() + link * capacities.size());
}

void Company::KeepClaims() {
  site_.pool.ForEach(claims_.size(), [&](size_t i) { kept_[i] = claims_[i]; });
}

void Company::AddAnswer(bool final, pb::Dispatch& dispatch) {
  for (const std::vector<double>& values : kept_) {
    dispatch.add_parcels()->mutable_values()->Add(values.begin(), values.end());
  }
  pb::Parcel& all_shares = *dispatch.add_parcels();
  if (site_.numbering.agents == site_.numbering.coordinator + 1) return;
  const std::optional<Wave> wave =
      final ? std::optional(courier_.NextWave(kRowType<Allotment>)) : std::nullopt;
  for (Squad& squad : site_.squads[kFlows]) {
    uint32_t member = site_.numbering.first_member[squad.group];
    for (uint32_t flow = squad.begin; flow < squad.end; ++flow) {
      const uint32_t members = MembersOf(flow);
      if (members == 0) continue;
      const uint32_t first = casts_[kFlows].first_lane[flow];
      const size_t lanes = casts_[kFlows].first_lane[flow + 1] - first;
      const std::vector<double> shares =
          DivideAmongMembers(*terms_[flow], std::span(kept_[kFlows]).subspan(first, lanes));
      all_shares.mutable_values()->Add(shares.begin(), shares.end());
      if (!wave) continue;
      std::vector<double> clocks(members);
      const auto rows = [&](size_t i) { return std::span(shares).subspan(i * lanes, lanes); };
      courier_.FromPeer(*wave, squad, {member, members, rows, clocks.data()},
                        squad.first_agent + flow - squad.begin, site_.timed ? *HubClock(flow) : 0);
      all_shares.set_seconds(
          std::max(all_shares.seconds(), *std::max_element(clocks.begin(), clocks.end())));
      member += members;
    }
  }
}

}  // namespace numsim
