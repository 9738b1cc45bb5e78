#include "numsim/engine/partition/wiring.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "numsim/base/fields.h"
#include "numsim/base/phase.h"
#include "numsim/engine/partition/sides.h"
#include "numsim/engine/slices/peers.h"
#include "numsim/network/network.h"

namespace numsim {
namespace {

// A port of a flow, as the link at its other end needs it.
struct FlowPort {
  uint32_t link_lane;  // Among this process's.
  uint32_t flow_row;   // In the links' mailbox.
  uint32_t of_flow;    // Its place among the flow's ports, in an asynchronous run.
  double seconds;      // On a geographic network.
};

// The flows' mailbox has the process's own links in the layout's order, and then the other links
// that its flows cross, in their order. The links' mailbox has its own flows' lanes, and then those
// of each other rank that cross one of its links.
class Wirer {
 public:
  Wirer(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
        const Geography* geography, Transport& transport)
      : problem_(problem),
        peers_(transport),
        layout_(layout),
        geography_(geography),
        timed_(IsTimed(setup)),
        paired_(setup.scenario().algorithm().asynchronous()) {
    for (const pb::Group& group : layout.groups()) {
      if (group.links()) first_links_[group.rank() + 1] += group.agents();
      if (std::cmp_equal(group.rank(), peers_.rank()) && !group.idle()) {
        group_agents_[group.links() ? 1 : 0].push_back(group.agents());
      }
    }
    std::partial_sum(first_links_.begin(), first_links_.end(), first_links_.begin());
  }

  Wiring Wire(const Solution* warm) && {
    std::vector<pb::Ports> ports(peers_.size());
    PlaceLinks(ports);
    WireFlows(problem_, layout_, position_, flows_);
    flow_rows_ = flows_.first_port_size() - 1;
    FindContacts(group_agents_[0], LinkSenders(), timed_, flows_);
    if (geography_ != nullptr) AddFlowDistances(problem_, layout_, *geography_, flows_);
    SortPorts(ports);
    std::array<double, 2> counts = {};  // Ports that cross, and all.
    problem_.slice().InTurn(counts, [&] {
      for (const pb::Ports& to : ports) counts[0] += to.link_lane_size();
      counts[1] += flows_.source_size();
    });
    peers_.AllToAll(std::move(ports),
                    [&](int rank, pb::Ports& of) { Receive(rank, std::move(of)); });
    WireLinks();
    AddData(problem_, layout_, warm, shard_);
    return {std::move(shard_), counts[1] > 0 ? counts[0] / counts[1] : 0};
  }

 private:
  static constexpr uint32_t kUnused = UINT32_MAX;

  bool names_senders() const { return timed_ || periods_ > 1 || problem_.traits().multipath; }
  uint32_t NumberOfFlow(size_t agent) const {
    return layout_.own().NumberAt(layout_.PositionOf(agent));
  }
  // Of a row of the flows' mailbox.
  int HolderOf(uint32_t row) const {
    return row < own_rows_ ? peers_.rank() : holders_[(row - own_rows_) / periods_];
  }

  // Asks each rank for the links that this one reads.
  void PlaceLinks(std::vector<pb::Ports>& ports) {
    position_.assign(problem_.links(), kUnused);
    for (size_t lane = 0; peers_.size() > 1 && lane < problem_.flow_lanes(); ++lane) {
      for (const uint32_t link : problem_.route(lane)) position_[link] = 0;
    }
    const IndexRange own = problem_.own_links();
    int rank = 0;
    for (uint32_t link = 0; link < position_.size(); ++link) {
      if (position_[link] == kUnused || own.contains(link)) continue;
      const uint32_t number = problem_.slice().NumberOf(link);
      while (number >= first_links_[rank + 1]) ++rank;
      position_[link] = own.size() + holders_.size();
      if (ports[rank].links().empty()) first_rows_[rank] = position_[link] * periods_;
      ports[rank].add_links(number);
      holders_.push_back(rank);
    }
    for (size_t i = 0; i < own.size(); ++i) position_[layout_.links()[i]] = i;
    for (const pb::Ports& to : ports) {
      links_.add_imported(to.links_size() * periods_);
      flows_.add_exported();
    }
  }

  Senders LinkSenders() const {
    Senders senders;
    if (!names_senders()) return senders;
    const std::vector<uint32_t> numbers = NumbersOfLinks(problem_, layout_);
    std::vector<uint32_t> by_position(layout_.links().size() + holders_.size());
    for (size_t link = 0; link < numbers.size(); ++link) {
      if (position_[link] != kUnused) by_position[position_[link]] = numbers[link];
    }
    for (const uint32_t number : by_position) {
      for (size_t period = 0; period < periods_; ++period) senders.Add(number);
    }
    return senders;
  }

  // Calls visit(agent, port) for the ports of this process's flows, with the link's lane as a row
  // of the flows' mailbox.
  template <typename Visit>
  void ForEachOwnPort(const Visit& visit) const {
    const uint32_t* first_lane = flows_.first_lane().data();
    const uint32_t* first_port = flows_.first_port().data();
    const uint32_t* source = flows_.source().data();
    for (uint32_t agent = 0; agent < layout_.flows().size(); ++agent) {
      Phase::Poll();
      const uint32_t first = first_port[first_lane[agent]];
      for (uint32_t lane = first_lane[agent]; lane < first_lane[agent + 1]; ++lane) {
        for (uint32_t port = first_port[lane]; port < first_port[lane + 1]; ++port) {
          visit(agent,
                FlowPort{source[port], lane, port - first,
                         geography_ != nullptr
                             ? flows_.contact_seconds().data()[flows_.port_contact().data()[port]]
                             : 0});
        }
      }
    }
  }

  // Those that lead to other ranks' links.
  void SortPorts(std::vector<pb::Ports>& sorted) {
    if (holders_.empty()) return;
    ForEachOwnPort([&](uint32_t agent, const FlowPort& port) {
      if (port.link_lane < own_rows_) return;
      const int rank = HolderOf(port.link_lane);
      pb::Ports& to = sorted[rank];
      Indices& rows = *flows_.mutable_exported(rank)->mutable_rows();
      if (rows.empty() || rows[rows.size() - 1] != port.flow_row) {
        rows.Add(port.flow_row);
        if (names_senders()) to.add_agent(NumberOfFlow(agent));
      }
      to.add_link_lane(port.link_lane - first_rows_[rank]);
      to.add_flow_lane(rows.size() - 1);
      if (paired_) to.add_peer_port(port.of_flow);
      if (geography_ != nullptr) to.add_seconds(port.seconds);
    });
  }

  // Gives the ports this process's own numbers of lanes and rows.
  void Receive(int rank, pb::Ports ports) {
    Indices& shared = *links_.add_exported()->mutable_rows();
    shared.Reserve(static_cast<int>(ports.links_size() * periods_));
    for (const uint32_t number : ports.links()) {
      const size_t own = number - first_links_[peers_.rank()];
      peers_.Require(own < layout_.links().size(), rank);
      const uint32_t position = position_[problem_.own_links().begin + own];
      for (size_t period = 0; period < periods_; ++period) shared.Add(position * periods_ + period);
    }
    const int count = ports.link_lane_size();
    peers_.Require(ports.flow_lane_size() == count, rank);
    const uint32_t lanes = count == 0 ? 0 : ports.flow_lane(count - 1) + 1;
    const auto is_flow = [&](uint32_t agent) { return agent < all_flows_; };
    peers_.Require(ports.peer_port_size() == (paired_ ? count : 0) &&
                       ports.seconds_size() == (geography_ != nullptr ? count : 0) &&
                       SizeOf(ports.agent()) == (names_senders() ? lanes : 0) &&
                       std::ranges::all_of(ports.agent(), is_flow),
                   rank);
    for (int i = 0; i < count; ++i) {
      peers_.Require(ports.link_lane(i) < SizeOf(shared) && ports.flow_lane(i) < lanes, rank);
      ports.set_link_lane(i, shared.data()[ports.link_lane(i)]);
      ports.set_flow_lane(i, ports.flow_lane(i) + flow_rows_);
    }
    flows_.add_imported(lanes);
    flow_rows_ += lanes;
    received_.push_back(std::move(ports));
  }

  // Calls visit(rank, port) for the ports that lead to this process's links, in the order of their
  // flows' lanes, which is that of a link's ports.
  template <typename Visit>
  void ForEachPortOfLinks(const Visit& visit) const {
    for (int rank = 0; rank < peers_.size(); ++rank) {
      const pb::Ports& ports = received_[rank];
      for (int i = 0; i < ports.link_lane_size(); ++i) {
        visit(rank,
              FlowPort{ports.link_lane(i), ports.flow_lane(i), paired_ ? ports.peer_port(i) : 0,
                       geography_ != nullptr ? ports.seconds(i) : 0});
      }
      if (rank != peers_.rank()) continue;
      ForEachOwnPort([&](uint32_t /*agent*/, const FlowPort& port) {
        if (port.link_lane < own_rows_) visit(rank, port);
      });
    }
  }

  void WireLinks() {
    std::vector<uint32_t> next(own_rows_);
    ForEachPortOfLinks([&](int /*rank*/, const FlowPort& port) { ++next[port.link_lane]; });
    next = AllotPorts(std::move(next), periods_, links_);
    if (paired_) links_.mutable_peer_port()->Resize(links_.source_size(), 0);
    std::vector<double> seconds(geography_ != nullptr ? links_.source_size() : 0);
    std::vector<pb::Numbers> peer_ports(peers_.size());
    uint32_t* const sources = links_.mutable_source()->mutable_data();
    ForEachPortOfLinks([&](int rank, const FlowPort& port) {
      const uint32_t own = next[port.link_lane]++;
      sources[own] = port.flow_row;
      if (geography_ != nullptr) seconds[own] = port.seconds;
      if (!paired_) return;
      links_.set_peer_port(static_cast<int>(own), port.of_flow);
      peer_ports[rank].add_indices(own - PortsOf(links_, port.link_lane / periods_).first);
    });
    FindContacts(group_agents_[1], FlowSenders(), timed_, links_);
    if (geography_ != nullptr) AddLinkDistances(layout_, *geography_, seconds, links_);
    if (paired_) PairFlowPorts(std::move(peer_ports));
  }

  Senders FlowSenders() const {
    Senders senders;
    for (int agent = 0; names_senders() && agent + 1 < flows_.first_lane_size(); ++agent) {
      while (senders.of_row.size() < flows_.first_lane(agent + 1)) senders.Add(NumberOfFlow(agent));
    }
    for (const pb::Ports& ports : received_) {
      for (const uint32_t agent : ports.agent()) senders.Add(agent);
    }
    return senders;
  }

  // Each rank answers the ports that it was sent, in their order.
  void PairFlowPorts(std::vector<pb::Numbers> answers) {
    std::vector<Indices> of_ranks;
    peers_.AllToAll(std::move(answers), [&](int /*rank*/, pb::Numbers& of) {
      of_ranks.push_back(std::move(*of.mutable_indices()));
    });
    std::vector<int> next(peers_.size());
    for (const uint32_t row : flows_.source()) {
      const int rank = HolderOf(row);
      peers_.Require(next[rank] < of_ranks[rank].size(), rank);
      flows_.add_peer_port(of_ranks[rank][next[rank]++]);
    }
  }

  const Problem& problem_;
  const Peers peers_;
  const Layout& layout_;
  const Geography* geography_;
  const bool timed_;
  const bool paired_;
  const uint32_t periods_ = problem_.periods();
  const uint32_t own_rows_ = layout_.links().size() * periods_;
  const uint32_t all_flows_ = Numbering(layout_.groups()).flows;
  // By rank, and one more: the first link that it answers for, in the whole problem.
  std::vector<uint32_t> first_links_ = std::vector<uint32_t>(peers_.size() + 1);
  std::array<std::vector<uint32_t>, 2> group_agents_;  // By role.
  // In the flows' mailbox: each link's place, the rank of each that is not this process's, and each
  // rank's first row.
  std::vector<uint32_t> position_;
  std::vector<uint16_t> holders_;
  std::vector<uint32_t> first_rows_ = std::vector<uint32_t>(peers_.size());
  uint32_t flow_rows_ = 0;           // In the links' mailbox, so far.
  std::vector<pb::Ports> received_;  // By rank.
  pb::Shard shard_;
  pb::Side& flows_ = *shard_.mutable_flows();
  pb::Side& links_ = *shard_.mutable_links();
};

}  // namespace

Wiring Wire(const Problem& problem, const Layout& layout, const pb::SolveSetup& setup,
            const Geography* geography, const Solution* warm, Transport& transport) {
  return Wirer(problem, layout, setup, geography, transport).Wire(warm);
}

std::vector<uint32_t> NumbersOfLinks(const Problem& problem, const Layout& layout) {
  std::vector<double> numbers(problem.links());
  auto next = static_cast<double>(layout.own().numbers(OwnAgents::kLinkAgents).begin);
  for (const uint32_t link : layout.links()) numbers[link] = next++;
  problem.slice().Complete(numbers, 1);
  return {numbers.begin(), numbers.end()};
}

}  // namespace numsim
