#include "numsim/formats/scenario/export.h"

#include <algorithm>
#include <cmath>

#include "numsim/formats/syntax/json_writer.h"

namespace numsim {
namespace {

// One value if all are the same. JSON has no infinity; 1e300 reads back as no limit.
void SetPerPeriod(std::span<const double> values, google::protobuf::RepeatedField<double>& field) {
  const bool same = std::equal(values.begin() + 1, values.end(), values.begin());
  for (const double value : same ? values.first(1) : values) field.Add(std::min(value, 1e300));
}

pb::Node NodeOf(const Problem& problem, size_t index) {
  const Node& node = problem.nodes()[index];
  pb::Node out;
  out.set_name(node.name);
  if (!std::isnan(node.latitude)) out.set_latitude(node.latitude);
  if (!std::isnan(node.longitude)) out.set_longitude(node.longitude);
  return out;
}

pb::Link LinkOf(const Problem& problem, size_t link) {
  pb::Link out;
  out.set_name(std::string(problem.link_names()[link]));
  SetPerPeriod(problem.capacities().subspan(link * problem.periods(), problem.periods()),
               *out.mutable_capacity());
  const LinkPlace place = problem.place(link);
  if (place.from >= 0) out.set_from(problem.nodes()[place.from].name);
  if (place.to >= 0) out.set_to(problem.nodes()[place.to].name);
  if (!std::isnan(place.delay_seconds)) out.set_delay(place.delay_seconds);
  if (problem.rerouting().after_events()) out.set_weight(problem.rerouting().costs[link]);
  return out;
}

pb::Routing RoutingOf(const Problem& problem) {
  pb::Routing out;
  out.set_metric(pb::Routing::WEIGHT);
  out.set_reroute(problem.rerouting().seconds);
  return out;
}

pb::Utility UtilityOf(const FlowTerms& terms) {
  pb::Utility out;
  out.set_kind(terms.has_parts()                 ? pb::Utility::PIECEWISE_LINEAR
               : terms.kind == Curve::kLinear    ? pb::Utility::LINEAR
               : terms.kind == Curve::kQuadratic ? pb::Utility::QUADRATIC
               : terms.max_min()                 ? pb::Utility::MAX_MIN
               : terms.shape == 1                ? pb::Utility::LOG
                                                 : pb::Utility::ALPHA_FAIR);
  SetPerPeriod(terms.weight.values(), *out.mutable_weight());
  if (out.kind() == pb::Utility::ALPHA_FAIR) out.set_alpha(terms.shape);
  if (out.kind() == pb::Utility::QUADRATIC) out.set_target(terms.shape);
  for (size_t i = 0; terms.has_parts() && i < terms.extras->parts.size(); ++i) {
    out.add_breakpoints(terms.extras->breakpoints[i]);
    out.add_slopes(terms.extras->parts[i].weight);
  }
  return out;
}

pb::Contract ContractOf(const Contract& contract) {
  pb::Contract out;
  out.set_first(static_cast<int>(contract.first + 1));
  out.set_last(static_cast<int>(contract.end()));
  out.set_amount(contract.amount);
  const std::vector<double>& coefficients = contract.coefficients;
  if (std::any_of(coefficients.begin(), coefficients.end(), [](double c) { return c != 1; })) {
    out.mutable_coefficients()->Add(coefficients.begin(), coefficients.end());
  }
  if (contract.kind == Contract::kHard) return out;
  out.mutable_penalty()->set_kind(
      contract.kind == Contract::kLinearPenalty ? pb::Penalty::LINEAR : pb::Penalty::QUADRATIC);
  out.mutable_penalty()->set_weight(contract.penalty_weight);
  return out;
}

pb::Flow FlowOf(const Problem& problem, size_t flow) {
  const FlowTerms& terms = problem.terms(flow);
  pb::Flow out;
  out.set_name(std::string(problem.flow_names()[flow]));
  problem.ForEachLane(flow, [&](size_t lane, size_t period) {
    if (period > 0 &&
        (terms.multipath || std::ranges::equal(problem.route(lane), problem.route(lane - 1)))) {
      return;
    }
    auto* names = terms.multipath ? out.add_paths()->mutable_links() : out.mutable_route();
    if (period > 0) {
      pb::RouteChange& change = *out.add_route_changes();
      change.set_period(static_cast<int>(period + 1));
      names = change.mutable_route();
    }
    for (const uint32_t link : problem.route(lane)) {
      names->Add(std::string(problem.link_names()[link]));
    }
  });
  *out.mutable_utility() = UtilityOf(terms);
  if (std::ranges::min(terms.max_rate.values()) < kInfinity) {
    SetPerPeriod(terms.max_rate.values(), *out.mutable_max_rate());
  }
  if (terms.delay_weight > 0) out.set_delay_weight(terms.delay_weight);
  const TrafficClass& of = problem.traffic_class(flow);
  if (of.priority != 1) out.set_priority(of.priority);
  if (!of.name.empty()) out.set_class_(of.name);
  for (const Contract& contract : terms.contracts()) *out.add_contracts() = ContractOf(contract);
  return out;
}

template <typename Entry>
void WriteList(const char* key, const Problem& problem, size_t count,
               Entry (*entry)(const Problem&, size_t), OutputFile& out) {
  if (count == 0) return;
  out.text() += Cat(",\n    \"", key, "\": [");
  for (size_t i = 0; i < count; ++i) {
    out.text() += i > 0 ? ",\n      " : "\n      ";
    AppendJson(entry(problem, i), {}, out.text());
    out.Drain();
  }
  out.text() += "\n    ]";
}

pb::Scenario SettingsOf(const Scenario& scenario) {
  pb::Scenario settings = scenario.settings;
  settings.clear_warm_start();
  settings.set_seed(settings.seed());
  return settings;
}

}  // namespace

pb::Scenario Listed(const Scenario& scenario) {
  const Problem& problem = scenario.problem;
  pb::Scenario listed = SettingsOf(scenario);
  pb::Problem& out = *listed.mutable_problem();
  out.set_periods(static_cast<int>(problem.periods()));
  if (problem.rerouting().after_events()) *out.mutable_routing() = RoutingOf(problem);
  for (size_t i = 0; i < problem.nodes().size(); ++i) *out.add_nodes() = NodeOf(problem, i);
  for (size_t i = 0; i < problem.links(); ++i) *out.add_links() = LinkOf(problem, i);
  for (size_t i = 0; i < problem.flows(); ++i) *out.add_flows() = FlowOf(problem, i);
  return listed;
}

Warnings ExportWarnings(const Scenario& scenario) {
  Warnings warnings = scenario.warnings;
  if (scenario.warm) warnings.emplace_back("the export leaves warm_start out");
  return warnings;
}

absl::Status Export(const Scenario& scenario, OutputFile& out) {
  const Problem& problem = scenario.problem;
  out.text() += Cat("{\n  \"problem\": {\n    \"periods\": ", problem.periods());
  if (problem.rerouting().after_events()) {
    out.text() += Cat(",\n    \"routing\": ", ToJson(RoutingOf(problem), {}));
  }
  WriteList("nodes", problem, problem.nodes().size(), NodeOf, out);
  WriteList("links", problem, problem.links(), LinkOf, out);
  WriteList("flows", problem, problem.flows(), FlowOf, out);
  out.text() += Cat("\n  },", ToJson(SettingsOf(scenario), {.spread = 1}).substr(1), "\n");
  return out.Close();
}

}  // namespace numsim
