#include "numsim/engine/slices/problem_codec.h"

#include <algorithm>

#include "numsim/base/fields.h"
#include "numsim/engine/slices/terms_codec.h"

namespace numsim {
namespace {

pb::ProblemPart PartOfLinks(const Problem& problem, const IndexRange& links) {
  pb::ProblemPart part;
  for (size_t link = links.begin; link < links.end; ++link) {
    part.add_link_names(std::string(problem.link_names()[link]));
  }
  const IndexRange lanes = links.Times(problem.periods());
  const std::span<const double> capacities =
      problem.capacities().subspan(lanes.begin, lanes.size());
  part.mutable_capacities()->Add(capacities.begin(), capacities.end());
  return part;
}

bool AddNodesOf(const pb::Places& places, int links, Problem& problem) {
  const int nodes = places.node_names_size();
  const auto is_node = [&](int node) { return node >= -1 && node < nodes; };
  if (places.latitudes_size() != nodes || places.longitudes_size() != nodes ||
      places.from_size() != links || places.to_size() != links ||
      places.delay_seconds_size() != links || places.two_way_size() != links ||
      (!places.costs().empty() && places.costs_size() != links) ||
      !std::ranges::all_of(places.from(), is_node) || !std::ranges::all_of(places.to(), is_node)) {
    return false;
  }
  for (int node = 0; node < nodes; ++node) {
    problem.AddNode({places.node_names(node), places.latitudes(node), places.longitudes(node)});
  }
  problem.set_rerouting({places.reroute_seconds(), {places.costs().begin(), places.costs().end()}});
  return true;
}

bool AddLinksOf(const pb::ProblemPart& part, Problem& problem) {
  const size_t periods = problem.periods();
  const pb::Places& places = part.places();
  if (SizeOf(part.capacities()) != part.link_names_size() * periods ||
      (part.has_places() && !AddNodesOf(places, part.link_names_size(), problem))) {
    return false;
  }
  for (int link = 0; link < part.link_names_size(); ++link) {
    problem.AddLink(part.link_names(link),
                    PerPeriod(SpanOf(part.capacities()).subspan(periods * link, periods)),
                    part.has_places() ? LinkPlace{places.from(link), places.to(link),
                                                  places.delay_seconds(link), places.two_way(link)}
                                      : LinkPlace());
  }
  return true;
}

bool AddFlowsOf(const pb::ProblemPart& part, size_t links,
                absl::FunctionRef<uint32_t(uint32_t)> renumber, Problem& problem) {
  absl::StatusOr<std::vector<FlowTerms>> terms =
      UnpackTerms(SpanOf(part.terms()), problem.periods());
  const bool classes = !part.classes().empty();
  if (!terms.ok() || terms->size() != SizeOf(part.flow_names()) ||
      part.classes_size() != part.priorities_size() ||
      (classes && part.classes_size() != part.flow_names_size()) ||
      std::ranges::any_of(part.links(), [&](uint32_t link) { return link >= links; })) {
    return false;
  }
  std::span<const uint32_t> hops = SpanOf(part.hops());
  std::span<const uint32_t> rest = SpanOf(part.links());
  std::vector<uint32_t> route;
  for (int flow = 0; flow < part.flow_names_size(); ++flow) {
    const size_t lanes = (*terms)[flow].paths * problem.periods();
    if (lanes > hops.size()) return false;
    problem.AddFlow(
        part.flow_names(flow), std::move((*terms)[flow]),
        classes ? TrafficClass{part.priorities(flow), part.classes(flow)} : TrafficClass());
    for (const uint32_t count : hops.first(lanes)) {
      if (count == 0 || count > rest.size()) return false;
      route.resize(count);
      std::ranges::transform(rest.first(count), route.begin(), renumber);
      problem.AddRoute(route);
      rest = rest.subspan(count);
    }
    hops = hops.subspan(lanes);
  }
  return true;
}

}  // namespace

void PackFlow(const Problem& problem, size_t flow, pb::ProblemPart& part) {
  part.add_flow_names(std::string(problem.flow_names()[flow]));
  PackTerms(problem.terms(flow), *part.mutable_terms());
  if (problem.traffic_classes().size() > 1 || problem.traffic_class(flow) != TrafficClass()) {
    part.add_priorities(problem.traffic_class(flow).priority);
    part.add_classes(problem.traffic_class(flow).name);
  }
  const Slice& slice = problem.slice();
  problem.ForEachLane(flow, [&](size_t lane, size_t /*period*/) {
    part.add_hops(problem.route(lane).size());
    for (const uint32_t link : problem.route(lane)) part.add_links(slice.NumberOf(link));
  });
}

void PackFlows(const Problem& problem, const IndexRange& flows, PartSink sink) {
  for (size_t flow = flows.begin; flow < flows.end;) {
    pb::ProblemPart part;
    while (flow < flows.end && SizeOf(part.flow_names()) < kAgentsPerPart) {
      PackFlow(problem, flow++, part);
    }
    sink(part);
  }
}

void PackLinks(const Problem& problem, const IndexRange& links, PartSink sink) {
  for (size_t link = links.begin; link < links.end; link += kAgentsPerPart) {
    sink(PartOfLinks(problem, {link, std::min(link + kAgentsPerPart, links.end)}));
  }
}

pb::ProblemPart PackTopology(const Problem& problem) {
  pb::ProblemPart part = PartOfLinks(problem, {0, problem.links()});
  pb::Places& places = *part.mutable_places();
  for (const Node& node : problem.nodes()) {
    places.add_node_names(node.name);
    places.add_latitudes(node.latitude);
    places.add_longitudes(node.longitude);
  }
  for (size_t link = 0; link < problem.links(); ++link) {
    const LinkPlace place = problem.place(link);
    places.add_from(place.from);
    places.add_to(place.to);
    places.add_delay_seconds(place.delay_seconds);
    places.add_two_way(place.two_way);
  }
  places.mutable_costs()->Add(problem.rerouting().costs.begin(), problem.rerouting().costs.end());
  places.set_reroute_seconds(problem.rerouting().seconds);
  return part;
}

bool AddPart(const pb::ProblemPart& part, size_t links, Problem& problem,
             absl::FunctionRef<uint32_t(uint32_t)> renumber) {
  return AddLinksOf(part, problem) && AddFlowsOf(part, links, renumber, problem);
}

}  // namespace numsim
