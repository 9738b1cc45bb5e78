#include "numsim/engine/slices/slice_wiring.h"

#include <algorithm>

#include "numsim/base/fields.h"
#include "numsim/engine/partition/sides.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// The flows' mailbox has the slice's own links in the layout's order, and then its other links in
// theirs. The links' mailbox has its own flows' lanes, and then those of each other rank that cross
// one of its links.
class SliceWiring {
 public:
  SliceWiring(const Problem& problem, const WorkerSlice& slice, const Layout& layout,
              const pb::SolveSetup& setup, const Geography* geography)
      : problem_(problem),
        slice_(slice),
        peers_(slice.peers()),
        layout_(layout),
        geography_(geography),
        timed_(IsTimed(setup)),
        paired_(setup.scenario().algorithm().asynchronous()) {
    const Numbering numbering(layout.groups());
    for (int g = layout.groups().size(); g-- > 0;) {
      const pb::Group& group = layout.groups()[g];
      if (std::cmp_not_equal(group.rank(), peers_.rank())) continue;
      first_agent_[group.links() ? 1 : 0] = numbering.first_agent[g];
      group_agents_[group.links() ? 1 : 0].push_back(group.agents());
    }
    for (std::vector<uint32_t>& sizes : group_agents_) std::ranges::reverse(sizes);
  }

  SliceShard Wire(const Solution* warm) && {
    PlaceLinks();
    WireFlows(problem_, layout_, position_, flows_);
    FindContacts(group_agents_[0], LinkSenders(), timed_, flows_);
    if (geography_ != nullptr) {
      AddFlowDistances(problem_, layout_, *geography_, flows_);
    }
    std::vector<pb::Ports> ports = SortPorts();
    std::array<double, 2> counts = {};  // Ports that cross, and all.
    slice_.InTurn(counts, [&] {
      counts[0] += flows_.source_size() - ports[peers_.rank()].link_lane_size();
      counts[1] += flows_.source_size();
    });
    peers_.AllToAll(std::move(ports),
                    [&](int rank, pb::Ports& of) { Receive(rank, std::move(of)); });
    WireLinks();
    AddData(problem_, layout_, warm, shard_);
    return {std::move(shard_), counts[1] > 0 ? counts[0] / counts[1] : 0};
  }

 private:
  bool names_senders() const { return timed_ || periods_ > 1 || problem_.traits().multipath; }

  void PlaceLinks() {
    const IndexRange own = problem_.own_links();
    position_.resize(problem_.links());
    for (size_t link = 0; link < position_.size(); ++link) {
      position_[link] = link < own.begin ? link + own.size() : link;
    }
    for (size_t i = 0; i < own.size(); ++i) position_[layout_.links()[i]] = i;
    holder_.resize(own.size(), peers_.rank());
    for (int rank = 0; rank < peers_.size(); ++rank) {
      const size_t links = rank == peers_.rank() ? 0 : slice_.links_of(rank).size();
      first_row_.push_back(rank == peers_.rank() ? 0 : holder_.size() * periods_);
      holder_.resize(holder_.size() + links, rank);
      links_.add_imported(links * periods_);
      Indices& rows = *links_.add_exported()->mutable_rows();
      rows.Reserve(static_cast<int>(slice_.shared_with(rank).size() * periods_));
      for (const uint32_t link : slice_.shared_with(rank)) {
        for (size_t t = 0; t < periods_; ++t) rows.Add(position_[link] * periods_ + t);
      }
    }
  }

  Senders LinkSenders() const {
    Senders senders;
    if (!names_senders()) return senders;
    std::vector<double> numbers(problem_.links());
    for (const uint32_t link : layout_.links()) numbers[link] = first_agent_[1] + position_[link];
    slice_.Complete(numbers, 1);
    senders.numbers.resize(numbers.size());
    for (size_t link = 0; link < numbers.size(); ++link) {
      senders.numbers[position_[link]] = static_cast<uint32_t>(numbers[link]);
      senders.of_row.resize(senders.of_row.size() + periods_, link);
    }
    return senders;
  }

  // By the rank of the link that each leads to.
  std::vector<pb::Ports> SortPorts() {
    std::vector<pb::Ports> sorted(peers_.size());
    for (int rank = 0; rank < peers_.size(); ++rank) flows_.add_exported();
    const uint32_t* first_lane = flows_.first_lane().data();
    const uint32_t* first_port = flows_.first_port().data();
    for (uint32_t agent = 0; agent < layout_.flows().size(); ++agent) {
      for (uint32_t lane = first_lane[agent]; lane < first_lane[agent + 1]; ++lane) {
        for (uint32_t port = first_port[lane]; port < first_port[lane + 1]; ++port) {
          const uint32_t row = flows_.source().data()[port];
          const int rank = holder_[row / periods_];
          pb::Ports& to = sorted[rank];
          to.add_link_lane(row - first_row_[rank]);
          to.add_flow_lane(rank == peers_.rank() ? lane : Export(agent, lane, rank, to));
          if (paired_) to.add_peer_port(port - first_port[first_lane[agent]]);
          if (geography_ == nullptr) continue;
          to.add_seconds(flows_.contact_seconds().data()[flows_.port_contact().data()[port]]);
        }
      }
    }
    return sorted;
  }

  // Returns the lane's place among those that the rank gets.
  uint32_t Export(uint32_t agent, uint32_t lane, int rank, pb::Ports& to) {
    Indices& rows = *flows_.mutable_exported(rank)->mutable_rows();
    if (rows.empty() || rows[rows.size() - 1] != lane) {
      rows.Add(lane);
      if (names_senders()) to.add_agent(first_agent_[0] + agent);
    }
    return rows.size() - 1;
  }

  // Gives the ports this slice's own numbers of lanes.
  void Receive(int rank, pb::Ports ports) {
    const bool self = rank == peers_.rank();
    const int count = ports.link_lane_size();
    peers_.Require(ports.flow_lane_size() == count, rank);
    const uint32_t lanes = self || count == 0 ? 0 : ports.flow_lane(count - 1) + 1;
    peers_.Require(ports.peer_port_size() == (paired_ ? count : 0) &&
                       ports.seconds_size() == (geography_ != nullptr ? count : 0) &&
                       SizeOf(ports.agent()) == (names_senders() ? lanes : 0),
                   rank);
    const Indices& shared = links_.exported(rank).rows();
    for (int i = 0; i < count && !self; ++i) {
      peers_.Require(ports.link_lane(i) < SizeOf(shared) && ports.flow_lane(i) < lanes, rank);
      ports.set_link_lane(i, shared.data()[ports.link_lane(i)]);
      ports.set_flow_lane(i, ports.flow_lane(i) + flow_rows_);
    }
    flows_.add_imported(lanes);
    flow_rows_ += lanes;
    received_.push_back(std::move(ports));
  }

  // A link's ports are in the order of its flows' lanes, and so of their ranks.
  void WireLinks() {
    std::vector<uint32_t> next(layout_.links().size() * periods_);
    for (const pb::Ports& ports : received_) {
      for (const uint32_t lane : ports.link_lane()) ++next[lane];
    }
    next = AllotPorts(std::move(next), periods_, links_);
    if (paired_) links_.mutable_peer_port()->Resize(links_.source_size(), 0);
    std::vector<double> seconds(geography_ != nullptr ? links_.source_size() : 0);
    std::vector<pb::Numbers> peer_ports(peers_.size());
    for (int rank = 0; rank < peers_.size(); ++rank) {
      const pb::Ports& ports = received_[rank];
      for (int i = 0; i < ports.link_lane_size(); ++i) {
        const auto port = static_cast<int>(next[ports.link_lane(i)]++);
        links_.set_source(port, ports.flow_lane(i));
        if (geography_ != nullptr) seconds[port] = ports.seconds(i);
        if (!paired_) continue;
        links_.set_peer_port(port, ports.peer_port(i));
        peer_ports[rank].add_indices(port - PortsOf(links_, ports.link_lane(i) / periods_).first);
      }
    }
    FindContacts(group_agents_[1], FlowSenders(), timed_, links_);
    if (geography_ != nullptr) AddLinkDistances(seconds);
    if (paired_) PairFlowPorts(std::move(peer_ports));
  }

  Senders FlowSenders() const {
    Senders senders;
    for (int agent = 0; names_senders() && agent + 1 < flows_.first_lane_size(); ++agent) {
      while (senders.of_row.size() < flows_.first_lane(agent + 1)) {
        senders.Add(first_agent_[0] + agent);
      }
    }
    for (const pb::Ports& ports : received_) {
      for (const uint32_t agent : ports.agent()) senders.Add(agent);
    }
    return senders;
  }

  // `seconds` is by port.
  void AddLinkDistances(std::span<const double> seconds) {
    for (const uint32_t link : layout_.links()) {
      links_.add_coordinator_seconds(geography_->ToCoordinator(link));
    }
    for (int port = 0; port < links_.source_size(); ++port) {
      if (links_.port_contact(port) == SizeOf(links_.contact_seconds())) {
        links_.add_contact_seconds(seconds[port]);
      }
    }
  }

  // Each rank answers the ports that it was sent, in their order.
  void PairFlowPorts(std::vector<pb::Numbers> answers) {
    std::vector<Indices> of_ranks;
    peers_.AllToAll(std::move(answers), [&](int /*rank*/, pb::Numbers& of) {
      of_ranks.push_back(std::move(*of.mutable_indices()));
    });
    std::vector<int> next(peers_.size());
    for (const uint32_t row : flows_.source()) {
      const int rank = holder_[row / periods_];
      peers_.Require(next[rank] < of_ranks[rank].size(), rank);
      flows_.add_peer_port(of_ranks[rank][next[rank]++]);
    }
  }

  const Problem& problem_;
  const WorkerSlice& slice_;
  const Peers& peers_;
  const Layout& layout_;
  const Geography* geography_;
  const bool timed_;
  const bool paired_;
  const uint32_t periods_ = problem_.periods();
  // By role, of this rank.
  std::array<uint32_t, 2> first_agent_ = {};
  std::array<std::vector<uint32_t>, 2> group_agents_;
  // In the flows' mailbox: each link's place, the rank of the link at each, and each rank's rows.
  std::vector<uint32_t> position_;
  std::vector<uint16_t> holder_;
  std::vector<uint32_t> first_row_;
  uint32_t flow_rows_ = problem_.flow_lanes();  // In the links' mailbox, so far.
  std::vector<pb::Ports> received_;             // By rank.
  pb::Shard shard_;
  pb::Side& flows_ = *shard_.mutable_flows();
  pb::Side& links_ = *shard_.mutable_links();
};

}  // namespace

SliceShard WireSlice(const Problem& problem, const WorkerSlice& slice, const Layout& layout,
                     const pb::SolveSetup& setup, const Geography* geography,
                     const Solution* warm) {
  return SliceWiring(problem, slice, layout, setup, geography).Wire(warm);
}

}  // namespace numsim
