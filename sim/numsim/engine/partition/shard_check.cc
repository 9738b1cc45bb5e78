#include "numsim/engine/partition/shard_check.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "numsim/base/fields.h"
#include "numsim/engine/partition/numbering.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

bool AreOffsets(const Indices& offsets, size_t lists, size_t items) {
  return SizeOf(offsets) == lists + 1 && offsets[0] == 0 && offsets.data()[lists] == items &&
         std::is_sorted(offsets.begin(), offsets.end());
}

bool AllBelow(const Indices& indices, size_t end) {
  return std::all_of(indices.begin(), indices.end(), [&](uint32_t index) { return index < end; });
}

template <typename Field>
bool EmptyOr(const Field& field, size_t size) {
  return field.empty() || static_cast<size_t>(field.size()) == size;
}

bool AreContactsSound(const pb::Side& side, size_t agents, size_t sources, size_t all_agents) {
  const size_t contacts = side.contact_agent_size();
  bool sound =
      AreOffsets(side.first_contact(), agents, contacts) &&
      AllBelow(side.contact_agent(), all_agents) && SizeOf(side.contact_source()) == contacts &&
      AllBelow(side.contact_source(), sources) && SizeOf(side.contact_rows()) == contacts &&
      side.port_contact_size() == side.source_size() && EmptyOr(side.contact_seconds(), contacts) &&
      EmptyOr(side.coordinator_seconds(), agents);
  const uint32_t* first_port = side.first_port().data();
  for (int agent = 0; sound && std::cmp_less(agent, agents); ++agent) {
    for (uint32_t port = first_port[side.first_lane(agent)];
         port < first_port[side.first_lane(agent + 1)]; ++port) {
      const uint32_t contact = side.port_contact().data()[port];
      sound &= contact >= side.first_contact(agent) && contact < side.first_contact(agent + 1);
    }
  }
  return sound;
}

bool IsSideSound(const pb::SolveSetup& setup, const pb::Shard& shard, bool links, uint32_t rank,
                 int ranks) {
  const pb::Side& side = links ? shard.links() : shard.flows();
  const pb::Side& other = links ? shard.flows() : shard.links();
  size_t agents = 0;
  size_t lanes = 0;
  int groups = 0;
  for (const pb::Group& group : setup.groups()) {
    if (group.rank() != rank || group.links() != links) continue;
    agents += group.agents();
    lanes += group.lanes();
    ++groups;
    if (agents >= SizeOf(side.first_lane()) || side.first_lane().data()[agents] != lanes) {
      return false;
    }
  }
  const size_t sources =
      std::accumulate(other.imported().begin(), other.imported().end(),
                      static_cast<size_t>(std::max(0, other.first_port_size() - 1)));

  return AreOffsets(side.first_lane(), agents, lanes) &&
         std::adjacent_find(side.first_lane().begin(), side.first_lane().end()) ==
             side.first_lane().end() &&
         AreOffsets(side.first_port(), lanes, side.source_size()) &&
         AllBelow(side.source(), sources) && side.exported_size() == ranks &&
         side.imported_size() == ranks &&
         std::all_of(side.exported().begin(), side.exported().end(),
                     [&](const pb::Rows& rows) { return AllBelow(rows.rows(), lanes); }) &&
         SizeOf(side.warm()) == (setup.warm() ? lanes : 0) && side.contacts_size() == groups &&
         (!links || (SizeOf(shard.capacities()) == lanes && lanes == agents * setup.periods())) &&
         side.peer_port_size() ==
             (setup.scenario().algorithm().asynchronous() ? side.source_size() : 0) &&
         (!IsTimed(setup) ||
          AreContactsSound(side, agents, sources, Numbering(setup.groups()).agents));
}

}  // namespace

bool IsSound(const pb::SolveSetup& setup, const pb::Shard& shard, int rank, int ranks) {
  const size_t agents = Numbering(setup.groups()).agents;
  const int overrides = setup.scenario().network().overrides_size();
  const auto change_sound = [&](const pb::Change& change) {
    return SizeOf(change.capacities()) == change.resized_size() * setup.periods() &&
           change.ports_in_use_size() == change.rerouted_size() &&
           AllBelow(change.touched(), agents);
  };
  const auto profiles_sound = [&](const std::string& profiles) {
    return EmptyOr(profiles, agents) && std::ranges::all_of(profiles, [&](char profile) {
             return static_cast<uint8_t>(profile) <= overrides;
           });
  };
  return setup.periods() > 0 && profiles_sound(setup.channel_profiles()) &&
         profiles_sound(setup.compute_profiles()) && EmptyOr(setup.traced(), agents) &&
         EmptyOr(setup.sampled(), Numbering(setup.groups()).relay(0)) &&
         EmptyOr(setup.starts(), agents) && EmptyOr(setup.ends(), agents) &&
         std::all_of(setup.changes().begin(), setup.changes().end(), change_sound) &&
         IsSideSound(setup, shard, false, rank, ranks) &&
         IsSideSound(setup, shard, true, rank, ranks) &&
         EmptyOr(shard.members(), shard.flows().first_lane_size() - 1);
}

}  // namespace numsim
