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

// A demand that counts. Those with the same pair, class and `apart` are added up.
struct Row {
  uint32_t demand;
  uint32_t apart;
};

// In the order of their pairs, and else of the file.
std::vector<Row> RowsOf(const DemandSeries& series, const auto& key_of) {
  std::vector<Row> rows;
  rows.reserve(series.demands.size());
  std::map<std::tuple<Pair, TrafficClass, size_t>, uint32_t> weighted_rows;  // By period.
  for (uint32_t i = 0; i < series.demands.size(); ++i) {
    Phase::Poll();
    const Demand& demand = series.demands[i];
    const DemandDetails& details = series.details[demand.details];
    if (demand.from == demand.to || demand.size == 0 || details.volume == 0) continue;
    Row& row = rows.emplace_back(Row{i, 0});
    if (details.transfer()) {
      row.apart = series.details.size() + demand.details;
    } else if (details.weight > 0) {
      row.apart = ++weighted_rows[{{demand.from, demand.to}, details.traffic_class, demand.period}];
    }
  }
  std::ranges::stable_sort(rows, {}, key_of);
  return rows;
}

}  // namespace

Traffic TrafficOf(const DemandSeries& series, Warnings& warnings) {
  const auto key_of = [&](const Row& row) {
    const Demand& demand = series.demands[row.demand];
    return std::tuple<Pair, const TrafficClass&, uint32_t>(
        {demand.from, demand.to}, series.details[demand.details].traffic_class, row.apart);
  };
  const std::vector<Row> rows = RowsOf(series, key_of);
  const bool detailed = series.details.size() > 1;
  const bool sized =
      series.periods > 1 || detailed || std::ranges::any_of(rows, [&](const Row& row) {
        return !std::isnan(series.demands[row.demand].size);
      });
  Traffic traffic{.columns = sized ? series.periods : 0};
  int64_t repeated = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    Phase::Poll();
    const Demand& demand = series.demands[rows[i].demand];
    const DemandDetails& details = series.details[demand.details];
    if (i == 0 || key_of(rows[i - 1]) != key_of(rows[i])) {
      traffic.pairs.emplace_back(demand.from, demand.to);
      traffic.sizes.resize(traffic.sizes.size() + series.periods);
      if (detailed) traffic.details.push_back(details);
      if (detailed) traffic.weights.resize(traffic.sizes.size());
    }
    const size_t first = traffic.sizes.size() - series.periods;
    repeated += traffic.sizes[first + demand.period] > 0 ? 1 : 0;
    for (size_t period = demand.period;
         period < (details.transfer() ? series.periods : demand.period + 1); ++period) {
      traffic.sizes[first + period] += std::isnan(demand.size) ? kInfinity : demand.size;
      if (details.weight > 0) traffic.weights[first + period] = details.weight;
    }
  }
  if (!sized) traffic.sizes = std::vector<double>();
  if (const int64_t skipped = std::ssize(series.demands) - std::ssize(rows); skipped > 0) {
    warnings.push_back(
        Cat("skipped ", Count(skipped, "demand"), " of size 0 or from a node to itself"));
  }
  if (repeated > 0) {
    warnings.push_back(
        Cat("added ", Count(repeated, "demand"), " to an earlier one between the same nodes"));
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
