#include "numsim/formats/scenario/routed/traffic_flows.h"

#include <algorithm>
#include <memory>

namespace numsim {

TrafficFlows::TrafficFlows(const Traffic& traffic, const pb::Problem& spec, FlowTerms common,
                           std::span<const Node> nodes)
    : traffic_(traffic),
      spec_(spec),
      common_(std::move(common)),
      plain_nodes_(std::ranges::all_of(nodes, [](const Node& node) {
        return node.name.find_first_of("/#>") == std::string::npos;
      })) {}

double TrafficFlows::WeightOf(size_t pair, size_t period, double size, double share) const {
  const double given = traffic_.weights.empty()
                           ? 0
                           : traffic_.weights[pair * traffic_.columns + period % traffic_.columns];
  if (given > 0) return given * share;
  return spec_.demands().use() != pb::Demands::LIMIT && size > 0 && size < kInfinity ? size : 1;
}

FlowTerms TrafficFlows::TermsOf(size_t pair, double share, double factor) const {
  if (!traffic_.details.empty() && traffic_.details[pair].transfer()) {
    return TermsOfTransfer(pair, share, factor);
  }
  const pb::Demands& demands = spec_.demands();
  FlowTerms terms = common_;
  if (traffic_.columns == 0 && factor == 1) return terms;
  std::vector<double> weights(std::max(traffic_.columns, common_.weight.values().size()));
  std::vector<double> limits(weights.size());
  for (size_t t = 0; t < weights.size(); ++t) {
    const double size = traffic_.columns == 0
                            ? kInfinity
                            : traffic_.sizes[pair * traffic_.columns + t % traffic_.columns] *
                                  demands.scale() * share;
    weights[t] = common_.weight[t] * factor * WeightOf(pair, t, size, share);
    limits[t] = demands.use() != pb::Demands::WEIGHT || size == 0 ? size : kInfinity;
  }
  terms.weight = PerPeriod(weights);
  terms.max_rate = PerPeriod(limits);
  return terms;
}

// A transfer has a hard contract for its volume. Its utility is quadratic, with its even pace as
// the target, so it moves to cheaper periods under load and never sends more than it has. Its first
// bit is worth as much as the last bit of a demand of that pace.
FlowTerms TrafficFlows::TermsOfTransfer(size_t pair, double share, double factor) const {
  const DemandDetails& details = traffic_.details[pair];
  const pb::Demands& demands = spec_.demands();
  // Before format 3, `scale` applied to transfers too.
  const bool as_sizes = FormatOf(spec_) < 3 && !demands.has_transfer_scale();
  const double scale = (as_sizes ? demands.scale() : demands.transfer_scale()) * share;
  const size_t span = details.end - details.first;
  const Contract contract = {details.first, std::vector<double>(span, SecondsPerPeriod(spec_)),
                             details.volume * scale};
  const double pace = contract.amount / SecondsPerPeriod(spec_) / static_cast<double>(span);
  const Utility usual = common_.utility(details.first);
  // Where such a demand would not want that much, its first bit counts.
  const double marginal =
      common_.max_min() ? 1 : usual.Marginal(usual.Marginal(pace) > 0 ? pace : 0);
  std::vector<double> limits(spec_.periods());
  std::fill_n(&limits[details.first], span, traffic_.sizes[pair * traffic_.columns] * scale);
  return {
      .kind = Curve::kQuadratic,
      .shape = pace,
      .delay_weight = common_.delay_weight,
      .weight = PerPeriod(factor * WeightOf(pair, 0, pace, share) * marginal / pace),
      .max_rate = PerPeriod(limits),
      .extras = std::make_shared<FlowTerms::Extras>(FlowTerms::Extras{.contracts = {contract}})};
}

std::string TrafficFlows::NextName(size_t pair, const std::string& ends) {
  if (pair >= end_of_run_) {
    uses_.clear();
    if (plain_nodes_) names_.clear();
    for (end_of_run_ = pair;
         end_of_run_ < traffic_.pairs.size() && traffic_.pairs[end_of_run_] == traffic_.pairs[pair];
         ++end_of_run_) {
      ++uses_[ClassOf(end_of_run_).name].first;
    }
  }
  const std::string label = ClassOf(pair).name;
  auto& [entries, flows] = uses_[label];
  const bool numbered = entries > 1 || std::max(spec_.demands().flows_per_pair(),
                                                spec_.demands().max_flows_per_pair()) > 1;
  const std::string wanted =
      Cat(ends, label.empty() ? "" : "/", label, numbered ? Cat("/", ++flows) : "");
  // A class may be called "1", or a node "B/voice".
  std::string name = wanted;
  for (int again = 2; !traffic_.details.empty() && !names_.insert(name).second; ++again) {
    name = Cat(wanted, "#", again);
  }
  return name;
}

}  // namespace numsim
