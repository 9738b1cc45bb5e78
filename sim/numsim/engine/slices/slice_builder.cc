#include "numsim/engine/slices/slice_builder.h"

#include <algorithm>
#include <bit>

#include "numsim/base/fields.h"
#include "numsim/base/name_index.h"
#include "numsim/base/random.h"
#include "numsim/engine/slices/problem_codec.h"
#include "numsim/model/shortlist.h"

namespace numsim {
namespace {

// Flows or links move this many at a time, so that they are never held three times over.
constexpr size_t kAgentsPerPart = 4096;

// Some of the whole problem's links, numbered in their order, at a bit and a half for each of all.
class LinkSet {
 public:
  explicit LinkSet(size_t links) : words_(links / 64 + 1) {}

  void Add(uint32_t link) { words_[link / 64] |= uint64_t{1} << link % 64; }

  // Call once all are added.
  std::vector<uint32_t> Number() {
    std::vector<uint32_t> links;
    for (size_t i = 0; i < words_.size(); ++i) {
      before_.push_back(links.size());
      for (uint64_t word = words_[i]; word != 0; word &= word - 1) {
        links.push_back(64 * i + std::countr_zero(word));
      }
    }
    links.shrink_to_fit();
    return links;
  }
  uint32_t NumberOf(uint32_t link) const {
    return before_[link / 64] + std::popcount(words_[link / 64] & ((uint64_t{1} << link % 64) - 1));
  }

 private:
  std::vector<uint64_t> words_;
  std::vector<uint32_t> before_;
};

class SliceBuilder {
 public:
  SliceBuilder(const Share& share, Problem& problem, WorkerSlice& slice)
      : share_(share), problem_(problem), slice_(slice), peers_(slice.peers()) {}

  Layout Build() {
    CountLinkPorts();
    Slice::Totals totals = {.links = share_.links};
    slice_.InTurn(totals, [&] {
      totals.flows += problem_.flows();
      totals.hops += problem_.hops();
      totals.nodes = std::max(totals.nodes, problem_.nodes().size());
    });
    slice_.set_totals(totals);
    if (!problem_.nodes().empty() && problem_.links() == share_.links) KeepTopology();
    const std::vector<size_t> flow_moves = Cut(false, problem_.flows(), [&](size_t flow) {
      return Size{PortsOfFlow(problem_, flow),
                  problem_.first_lane(flow + 1) - problem_.first_lane(flow)};
    });
    const std::vector<size_t> link_moves = Cut(true, link_ports_.size(), [&](size_t link) {
      return Size{link_ports_[link], problem_.periods()};
    });
    Move(flow_moves, link_moves);
    Assemble();
    return {problem_, std::move(groups_), static_cast<uint32_t>(peers_.rank()), link_ports_};
  }

 private:
  struct Size {
    uint64_t ports;
    uint64_t lanes;
  };
  struct GroupSize {
    uint32_t agents = 0;
    uint32_t lanes = 0;
  };

  void KeepTopology() {
    Problem topology;
    for (const Node& node : problem_.nodes()) topology.AddNode(node);
    for (size_t link = 0; link < problem_.links(); ++link) {
      topology.AddLink("", PerPeriod(0.0), problem_.place(link));
    }
    slice_.set_topology(std::move(topology));
  }

  // Of the share's links.
  void CountLinkPorts() {
    std::vector<pb::Numbers> hops(peers_.size());
    for (size_t lane = 0; lane < problem_.flow_lanes(); ++lane) {
      for (const uint32_t link : problem_.route(lane)) {
        const size_t worker = ((link + size_t{1}) * share_.workers - 1) / share_.links;
        hops[peers_.first_worker() + worker].add_indices(link);
      }
    }
    const IndexRange own = share_.Of(share_.links);
    link_ports_.resize(own.size());
    peers_.AllToAll(std::move(hops), [&](int rank, pb::Numbers& links) {
      for (const uint32_t link : links.indices()) {
        peers_.Require(own.contains(link), rank);
        ++link_ports_[link - own.begin];
      }
    });
  }

  // Adds the role's groups. Returns by rank, and one more, the first of these agents that goes
  // there.
  std::vector<size_t> Cut(bool links, size_t agents, absl::FunctionRef<Size(size_t)> size_of) {
    const auto weight_of = [&](size_t agent) {
      return WeightOf(size_of(agent).ports, size_of(agent).lanes);
    };
    uint64_t own = 0;
    for (size_t agent = 0; agent < agents; ++agent) own += weight_of(agent);
    uint64_t total = 0;
    uint64_t weight = 0;
    slice_.InTurn(total, [&] { weight = std::exchange(total, total + own); });
    const GroupCuts cuts(total);
    const auto rank_of = [&](size_t part) {
      return peers_.first_worker() + part * share_.workers / cuts.parts();
    };
    std::vector<GroupSize> sizes(cuts.parts());
    std::vector<size_t> moves;
    slice_.InTurn(std::span(sizes), [&] {
      for (size_t agent = 0; agent < agents; weight += weight_of(agent++)) {
        const size_t part = cuts.PartAfter(weight);
        ++sizes[part].agents;
        sizes[part].lanes += size_of(agent).lanes;
        while (moves.size() <= rank_of(part)) moves.push_back(agent);
      }
    });
    moves.resize(peers_.size() + 1, agents);
    for (size_t part = 0; part < sizes.size(); ++part) {
      if (sizes[part].agents == 0) continue;
      pb::Group& group = *groups_.Add();
      group.set_links(links);
      group.set_agents(sizes[part].agents);
      group.set_lanes(sizes[part].lanes);
      group.set_rank(rank_of(part));
    }
    return moves;
  }

  // Leaves the problem empty, and what has come in parts_.
  void Move(std::span<const size_t> flows, std::span<const size_t> links) {
    const size_t first_link = problem_.links() == share_.links ? share_.Of(share_.links).begin : 0;
    std::vector<std::string> own;
    for (int rank = 0; rank < peers_.size(); ++rank) {
      const auto send = [&](const pb::ProblemPart& part) {
        rank == peers_.rank() ? own.push_back(part.SerializeAsString()) : peers_.Send(rank, part);
      };
      for (size_t flow = flows[rank]; flow < flows[rank + 1]; flow += kAgentsPerPart) {
        send(PackPart(problem_, {}, {flow, std::min(flow + kAgentsPerPart, flows[rank + 1])}));
      }
      for (size_t link = links[rank]; link < links[rank + 1]; link += kAgentsPerPart) {
        const size_t end = std::min(link + kAgentsPerPart, links[rank + 1]);
        pb::ProblemPart part = PackPart(problem_, {first_link + link, first_link + end}, {});
        part.mutable_link_ports()->Add(link_ports_.data() + link, link_ports_.data() + end);
        send(part);
      }
      if (rank != peers_.rank()) peers_.Send(rank, "");
    }
    Problem empty(problem_.periods());
    empty.set_period_seconds(problem_.period_seconds());
    problem_ = std::move(empty);
    for (int rank = 0; rank < peers_.size(); ++rank) {
      for (size_t i = 0; rank == peers_.rank() && i < own.size(); ++i) {
        parts_.emplace_back(rank, std::move(own[i]));
      }
      while (rank != peers_.rank()) {
        std::string part = peers_.Receive(rank);
        if (part.empty()) break;
        parts_.emplace_back(rank, std::move(part));
      }
    }
  }

  // `take` returns whether the part is sound.
  void ForEachPart(absl::FunctionRef<bool(const pb::ProblemPart&)> take) const {
    pb::ProblemPart part;
    for (const auto& [rank, bytes] : parts_) {
      peers_.Require(part.ParseFromString(bytes) && take(part), rank);
    }
  }

  // By rank, and one more: the first of the role's agents that it has.
  std::vector<uint32_t> FirstAgents(bool links) const {
    std::vector<uint32_t> first(peers_.size() + 1);
    for (const pb::Group& group : groups_) {
      if (group.links() == links) first[group.rank() + 1] += group.agents();
    }
    for (size_t rank = 1; rank < first.size(); ++rank) first[rank] += first[rank - 1];
    return first;
  }

  void Assemble() {
    const int rank = peers_.rank();
    const std::vector<uint32_t> first_links = FirstAgents(true);
    const std::vector<uint32_t> first_flows = FirstAgents(false);
    LinkSet links(share_.links);
    for (uint32_t link = first_links[rank]; link < first_links[rank + 1]; ++link) links.Add(link);
    size_t hops = 0;
    ForEachPart([&](const pb::ProblemPart& part) {
      hops += part.links_size();
      return std::ranges::all_of(part.links(), [&](uint32_t link) {
        if (link < share_.links) links.Add(link);
        return link < share_.links;
      });
    });
    slice_.SetLinks(links.Number(), first_links);
    const auto add_others_up_to = [&](size_t end) {
      while (problem_.links() < end) problem_.AddLink("", PerPeriod(0.0));
    };
    problem_.Reserve(first_flows[rank + 1] - first_flows[rank], hops, slice_.links());
    add_others_up_to(slice_.links_of(rank).begin);
    link_ports_.assign(problem_.links(), 0);
    ForEachPart([&](const pb::ProblemPart& part) {
      link_ports_.insert(link_ports_.end(), part.link_ports().begin(), part.link_ports().end());
      return AddLinksOf(part, problem_) && link_ports_.size() == problem_.links() &&
             AddFlowsOf(
                 part, share_.links, [&](uint32_t link) { return links.NumberOf(link); }, problem_);
    });
    parts_ = {};
    peers_.Require(problem_.links() == slice_.links_of(rank).end &&
                       problem_.flows() == first_flows[rank + 1] - first_flows[rank],
                   rank);
    add_others_up_to(slice_.links());
    problem_.SetSlice(slice_);
  }

  const Share& share_;
  Problem& problem_;
  WorkerSlice& slice_;
  const Peers& peers_;
  std::vector<uint32_t> link_ports_;
  Groups groups_;
  std::vector<std::pair<int, std::string>> parts_;  // Each with its sender, in the problem's order.
};

}  // namespace

Layout BuildSlice(const Share& share, Problem& problem, WorkerSlice& slice) {
  return SliceBuilder(share, problem, slice).Build();
}

// Each name goes to the worker that its checksum chooses.
std::optional<std::string> RepeatedFlowName(const Problem& problem, const WorkerSlice& slice) {
  const Peers& peers = slice.peers();
  std::vector<pb::Numbers> sorted(peers.size());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    const std::string_view name = problem.flow_names()[flow];
    uint64_t hash = 0;
    for (const char byte : name) hash = 31 * hash + static_cast<uint8_t>(byte);
    sorted[peers.first_worker() + Scramble(hash) % (peers.size() - peers.first_worker())].add_names(
        std::string(name));
  }
  Names names;
  NameIndex index(names, problem.flows());
  Shortlist repeated(1);
  peers.AllToAll(std::move(sorted), [&](int rank, pb::Numbers& of) {
    for (const std::string& name : of.names()) {
      names.Add(name);
      if (!index.Add(names.size() - 1)) repeated.Add({{static_cast<double>(rank)}, name});
    }
  });
  const std::vector<Shortlist::Entry> first = repeated.Merged(slice);
  return first.empty() ? std::nullopt : std::optional(first[0].name);
}

}  // namespace numsim
