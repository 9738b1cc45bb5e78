#include "numsim/engine/partition/sharding.h"

#include "numsim/engine/partition/terms_codec.h"

namespace numsim {
namespace {

// Appends from[begin, end), if `from` is in use.
template <typename Field>
void CopyRange(const Field& from, size_t begin, size_t end, Field& to) {
  if (!from.empty()) to.Add(from.data() + begin, from.data() + end);
}

// Appends the lists begin..end of an array of offsets to another that starts with 0.
void CopyOffsets(const Indices& from, size_t begin, size_t end, Indices& to) {
  const uint32_t shift = to[to.size() - 1] - from.data()[begin];
  for (size_t i = begin + 1; i <= end; ++i) to.Add(from.data()[i] + shift);
}

}  // namespace

Sharder::Sharder(const Problem& problem, const Layout& layout, const pb::Shard& whole,
                 const Groups& groups, int ranks)
    : problem_(problem),
      layout_(layout),
      whole_(whole),
      groups_(groups),
      numbering_(groups),
      ranks_(ranks) {
  for (const size_t role : {0, 1}) {
    reads_[role].assign(ranks, std::vector<bool>(numbering_.lanes[role]));
  }
  uint32_t contracts = 0;
  for (int g = 0; g < groups.size(); ++g) {
    const pb::Side& reader = side(groups[g].links());
    std::vector<bool>& reads = reads_[groups[g].links() ? 0 : 1][groups[g].rank()];
    const uint32_t* first_port = reader.first_port().data() + numbering_.first_address[g];
    for (uint32_t port = first_port[0]; port < first_port[groups[g].lanes()]; ++port) {
      reads[reader.source().data()[port]] = true;
    }
    first_contract_.push_back(contracts);
    if (groups[g].links() || problem.contracts() == 0) continue;
    for (const uint32_t flow :
         layout.flows().subspan(numbering_.first_agent[g], groups[g].agents())) {
      contracts += problem.terms(flow).contracts().size();
    }
  }
  first_contract_.push_back(contracts);
}

pb::Shard Sharder::ShardOf(uint32_t rank) const {
  pb::Shard shard;
  for (const bool links : {false, true}) {
    pb::Side& own = links ? *shard.mutable_links() : *shard.mutable_flows();
    const std::vector<uint32_t> rows =
        Rows(rank, !links, links ? *shard.mutable_flows() : *shard.mutable_links());
    own.add_first_lane(0);
    own.add_first_port(0);
    if (!side(links).first_contact().empty()) own.add_first_contact(0);
    for (int g = 0, within_role = 0; g < groups_.size(); ++g) {
      if (groups_[g].links() != links) continue;
      const uint64_t contacts = side(links).contacts(within_role++);
      if (groups_[g].rank() != rank) continue;
      own.add_contacts(contacts);
      CopyGroup(g, rows, own);
      CopyData(g, shard);
    }
  }
  return shard;
}

std::vector<uint32_t> Sharder::Rows(uint32_t rank, bool links, pb::Side& own) const {
  const std::vector<std::vector<bool>>& reads = reads_[links ? 1 : 0];
  std::vector<uint32_t> rows(numbering_.lanes[links ? 1 : 0]);
  const auto for_each_lane_of = [&](uint32_t holder, const auto& visit) {
    for (int g = 0; g < groups_.size(); ++g) {
      if (groups_[g].links() != links || groups_[g].rank() != holder) continue;
      for (uint32_t i = 0; i < groups_[g].lanes(); ++i) visit(numbering_.first_address[g] + i);
    }
  };
  uint32_t next = 0;
  for_each_lane_of(rank, [&](uint32_t lane) { rows[lane] = next++; });
  for (uint32_t other = 0; other < ranks_; ++other) {
    pb::Rows& exported = *own.add_exported();
    const uint32_t before = next;
    if (other != rank) {
      for_each_lane_of(rank, [&](uint32_t lane) {
        if (reads[other][lane]) exported.add_rows(rows[lane]);
      });
      for_each_lane_of(other, [&](uint32_t lane) {
        if (reads[rank][lane]) rows[lane] = next++;
      });
    }
    own.add_imported(next - before);
  }
  return rows;
}

void Sharder::CopyGroup(int group, const std::vector<uint32_t>& rows, pb::Side& own) const {
  const pb::Side& all = side(groups_[group].links());
  const size_t agent =
      numbering_.first_agent[group] - (groups_[group].links() ? numbering_.flows : 0);
  const size_t end_agent = agent + groups_[group].agents();
  const size_t lane = numbering_.first_address[group];
  const size_t end_lane = lane + groups_[group].lanes();
  const uint32_t port = all.first_port().data()[lane];
  const uint32_t end_port = all.first_port().data()[end_lane];
  CopyOffsets(all.first_lane(), agent, end_agent, *own.mutable_first_lane());
  CopyOffsets(all.first_port(), lane, end_lane, *own.mutable_first_port());
  CopyRange(all.warm(), lane, end_lane, *own.mutable_warm());
  for (uint32_t i = port; i < end_port; ++i) own.add_source(rows[all.source().data()[i]]);
  if (all.first_contact().empty()) return;
  const uint32_t contact = all.first_contact().data()[agent];
  const uint32_t end_contact = all.first_contact().data()[end_agent];
  const uint32_t shift = own.contact_agent_size() - contact;
  for (uint32_t i = port; i < end_port; ++i) {
    own.add_port_contact(all.port_contact().data()[i] + shift);
  }
  for (uint32_t i = contact; i < end_contact; ++i) {
    own.add_contact_source(rows[all.contact_source().data()[i]]);
  }
  CopyOffsets(all.first_contact(), agent, end_agent, *own.mutable_first_contact());
  CopyRange(all.peer_port(), port, end_port, *own.mutable_peer_port());
  CopyRange(all.contact_agent(), contact, end_contact, *own.mutable_contact_agent());
  CopyRange(all.contact_rows(), contact, end_contact, *own.mutable_contact_rows());
  CopyRange(all.contact_seconds(), contact, end_contact, *own.mutable_contact_seconds());
  CopyRange(all.coordinator_seconds(), agent, end_agent, *own.mutable_coordinator_seconds());
}

void Sharder::CopyData(int group, pb::Shard& shard) const {
  if (groups_[group].links()) {
    const size_t lane = numbering_.first_address[group];
    return CopyRange(whole_.capacities(), lane, lane + groups_[group].lanes(),
                     *shard.mutable_capacities());
  }
  CopyRange(whole_.warm_subsidies(), first_contract_[group], first_contract_[group + 1],
            *shard.mutable_warm_subsidies());
  for (size_t i = 0; i < groups_[group].agents(); ++i) {
    const std::span<const uint32_t> members = layout_.members(numbering_.first_agent[group] + i);
    if (layout_.hubs() > 0) shard.add_members(members.size() > 1 ? members.size() : 0);
    for (const uint32_t flow : members) PackTerms(problem_.terms(flow), *shard.mutable_terms());
  }
}

}  // namespace numsim
