#include "numsim/model/graph/topology.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

double FallbackCapacity(const Topology& topology, std::optional<double> default_capacity,
                        std::vector<std::string>& warnings) {
  std::vector<double> stated;
  int64_t missing = 0;
  for (const Edge& edge : topology.edges) {
    if (edge.from == edge.to) continue;
    if (std::isnan(edge.capacity)) {
      ++missing;
    } else {
      stated.push_back(edge.capacity);
    }
  }
  std::sort(stated.begin(), stated.end());
  const size_t count = stated.size();
  const double median = count == 0 ? 1 : 0.5 * (stated[(count - 1) / 2] + stated[count / 2]);
  const double capacity = default_capacity.value_or(median);
  if (missing > 0) {
    const char* source =
        default_capacity ? "the default_capacity"
        : count == 0     ? "as none states one; set problem.topology.default_capacity to choose"
                     : "the median of the others; set problem.topology.default_capacity to choose";
    warnings.push_back(Cat("no capacity is stated for ", Count(missing, "edge"), ": using ",
                           Number(capacity), ", ", source));
  }
  return capacity;
}

}  // namespace

std::vector<Edge> LinksOf(const Topology& topology, std::optional<double> default_capacity,
                          std::vector<std::string>& warnings) {
  const double fallback = FallbackCapacity(topology, default_capacity, warnings);
  std::vector<Edge> links;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, size_t> index;
  const auto add = [&](const Edge& edge) {
    const auto [entry, fresh] = index.try_emplace({edge.from, edge.to}, links.size());
    if (fresh) return links.push_back(edge);
    Edge& link = links[entry->second];
    link.capacity += edge.capacity;
    link.two_way |= edge.two_way;
    link.delay_seconds = std::fmin(link.delay_seconds, edge.delay_seconds);
    link.weight = std::fmin(link.weight, edge.weight);
    link.length_km = std::fmin(link.length_km, edge.length_km);
  };
  int64_t loops = 0;
  for (Edge edge : topology.edges) {
    if (edge.from == edge.to) {
      ++loops;
      continue;
    }
    if (std::isnan(edge.capacity)) edge.capacity = fallback;
    edge.two_way = !std::exchange(edge.directed, true);
    add(edge);
    std::swap(edge.from, edge.to);
    if (edge.two_way) add(edge);
  }
  if (loops > 0) {
    warnings.push_back(Cat("dropped ", Count(loops, "edge"), " from a node to itself"));
  }
  return links;
}

void MakeNodeNamesUnique(std::vector<Node>& nodes) {
  absl::flat_hash_set<std::string> taken;
  for (Node& node : nodes) {
    node.name = absl::StrReplaceAll(node.name, {{"->", "\u2192"}});
    taken.insert(node.name);
  }
  absl::flat_hash_map<std::string, int> uses;
  for (Node& node : nodes) {
    int& use = uses[node.name];
    if (++use == 1) continue;
    while (!taken.insert(Cat(node.name, "#", use)).second) ++use;
    node.name = Cat(node.name, "#", use);
  }
}

double DistanceKm(const Node& a, const Node& b) {
  constexpr double kEarthRadiusKm = 6371;
  constexpr double kRadians = std::numbers::pi / 180;
  const double haversine = Square(std::sin(0.5 * kRadians * (a.latitude - b.latitude))) +
                           std::cos(kRadians * a.latitude) * std::cos(kRadians * b.latitude) *
                               Square(std::sin(0.5 * kRadians * (a.longitude - b.longitude)));
  const double km = 2 * kEarthRadiusKm * std::asin(std::sqrt(std::min(haversine, 1.0)));
  // Whole metres hide the last bits of the C library's trigonometry, which differ between hosts.
  return std::round(km * 1000) / 1000;
}

}  // namespace numsim
