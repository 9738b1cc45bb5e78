#include "numsim/formats/scenario/routed/traffic.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <tuple>

#include "absl/container/flat_hash_set.h"
#include "numsim/base/phase.h"
#include "numsim/base/random.h"

namespace numsim {
namespace {

using Pair = std::pair<uint32_t, uint32_t>;

// Numbers the ordered pairs of a shape.
class PairSpace {
 public:
  explicit PairSpace(const Shape& shape) : terminals_(shape.terminals) {
    if (terminals_.empty()) {
      terminals_.resize(shape.topology.nodes.size());
      std::iota(terminals_.begin(), terminals_.end(), 0);
    }
    const auto is_gateway = [&](uint32_t node) {
      return std::count(shape.gateways.begin(), shape.gateways.end(), node) > 0;
    };
    for (uint64_t i = 0; !shape.gateways.empty() && i < All(); ++i) {
      if (const Pair pair = OfAll(i); is_gateway(pair.first) || is_gateway(pair.second)) {
        chosen_.push_back(pair);
      }
    }
  }

  uint64_t size() const { return chosen_.empty() ? All() : chosen_.size(); }
  Pair operator[](uint64_t i) const { return chosen_.empty() ? OfAll(i) : chosen_[i]; }

 private:
  uint64_t All() const { return terminals_.size() * (terminals_.size() - 1); }
  Pair OfAll(uint64_t i) const {
    const uint64_t from = i / (terminals_.size() - 1);
    const uint64_t to = i % (terminals_.size() - 1);
    return {terminals_[from], terminals_[to < from ? to : to + 1]};
  }

  std::vector<uint32_t> terminals_;
  std::vector<Pair> chosen_;
};

// Floyd's algorithm, from Bentley's "Programming Pearls: A Sample of Brilliance".
std::vector<uint64_t> Sample(uint64_t count, uint64_t among, uint64_t seed) {
  Random random(seed, kForPairs);
  absl::flat_hash_set<uint64_t> drawn;
  for (uint64_t top = among - count; top < among; ++top) {
    Phase::Poll();
    if (!drawn.insert(random.Bits() % (top + 1)).second) drawn.insert(top);
  }
  std::vector<uint64_t> sorted(drawn.begin(), drawn.end());
  std::sort(sorted.begin(), sorted.end());
  return sorted;
}

}  // namespace

Traffic TrafficOf(const DemandSeries& series, Warnings& warnings) {
  struct Entry {
    uint32_t details;
    std::vector<double> sizes;
    std::vector<double> weights;
  };
  // The last number keeps rows apart that would else be added.
  using Key = std::tuple<Pair, TrafficClass, size_t>;
  std::map<Key, Entry> entries;
  std::map<Key, size_t> weighted_rows;  // By period.
  const bool detailed = series.details.size() > 1;
  int64_t skipped = 0;
  int64_t repeated = 0;
  bool sized = series.periods > 1 || detailed;
  for (const Demand& demand : series.demands) {
    Phase::Poll();
    const DemandDetails& details = series.details[demand.details];
    if (demand.from == demand.to || demand.size == 0 || details.volume == 0) {
      ++skipped;
      continue;
    }
    const Pair pair = {demand.from, demand.to};
    const size_t apart = details.transfer() ? series.details.size() + demand.details
                         : details.weight > 0
                             ? weighted_rows[{pair, details.traffic_class, demand.period}]++ + 1
                             : 0;
    Entry& entry = entries.try_emplace({pair, details.traffic_class, apart}, Entry{demand.details})
                       .first->second;
    entry.sizes.resize(series.periods);
    entry.weights.resize(detailed ? series.periods : 0);
    repeated += entry.sizes[demand.period] > 0 ? 1 : 0;
    for (size_t period = demand.period;
         period < (details.transfer() ? series.periods : demand.period + 1); ++period) {
      entry.sizes[period] += std::isnan(demand.size) ? kInfinity : demand.size;
      if (details.weight > 0) entry.weights[period] = details.weight;
    }
    sized |= !std::isnan(demand.size);
  }
  if (skipped > 0) {
    warnings.push_back(
        Cat("skipped ", Count(skipped, "demand"), " of size 0 or from a node to itself"));
  }
  if (repeated > 0) {
    warnings.push_back(
        Cat("added ", Count(repeated, "demand"), " to an earlier one between the same nodes"));
  }
  Traffic traffic{.columns = sized ? series.periods : 0};
  for (const auto& [key, entry] : entries) {
    traffic.pairs.push_back(std::get<Pair>(key));
    if (sized) traffic.sizes.insert(traffic.sizes.end(), entry.sizes.begin(), entry.sizes.end());
    if (detailed) traffic.details.push_back(series.details[entry.details]);
    traffic.weights.insert(traffic.weights.end(), entry.weights.begin(), entry.weights.end());
  }
  return traffic;
}

double PairsOf(const Shape& shape) { return static_cast<double>(PairSpace(shape).size()); }

Traffic ModelTraffic(const pb::Demands& spec, const Shape& shape, std::span<const Edge> links,
                     uint64_t seed) {
  const PairSpace space(shape);
  Traffic traffic;
  if (spec.has_pairs()) {
    for (const uint64_t i : Sample(spec.pairs(), space.size(), seed)) {
      traffic.pairs.push_back(space[i]);
    }
  } else {
    traffic.pairs.reserve(space.size());
    for (uint64_t i = 0; i < space.size(); ++i) traffic.pairs.push_back(space[i]);
  }
  if (spec.model() != pb::Demands::GRAVITY) return traffic;
  std::vector<double> leaving(shape.topology.nodes.size());
  std::vector<double> entering(leaving.size());
  double capacity = 0;
  for (const Edge& link : links) capacity += link.capacity;
  for (const Edge& link : links) {
    leaving[link.from] += capacity > 0 ? link.capacity / capacity : 0;
    entering[link.to] += capacity > 0 ? link.capacity / capacity : 0;
  }
  traffic.columns = 1;
  for (const auto& [from, to] : traffic.pairs) {
    traffic.sizes.push_back(leaving[from] * entering[to]);
  }
  const double sum = std::accumulate(traffic.sizes.begin(), traffic.sizes.end(), 0.0);
  for (double& size : traffic.sizes) {
    size = size > 0 ? size / sum * (spec.has_total() ? spec.total() : capacity) : 0;
  }
  return traffic;
}

}  // namespace numsim
