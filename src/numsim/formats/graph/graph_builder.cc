#include "numsim/formats/graph/graph_builder.h"

#include <algorithm>
#include <span>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {
namespace {

using Aliases = std::vector<std::string>;

// As Title spells them; the first that an edge has counts.
Aliases CapacityNames(const pb::Topology& options) {
  if (options.has_capacity_attribute()) return {Title(options.capacity_attribute()).name};
  return {"capacity", "linkspeedraw", "bandwidth", "bw", "cap", "speed", "linkcapacity"};
}
Aliases WeightNames(const pb::Topology& options) {
  if (options.has_weight_attribute()) return {Title(options.weight_attribute()).name};
  return {"weight", "cost", "metric"};
}
Aliases DelayNames() { return {"delay", "latency"}; }
Aliases LengthNames() { return {"dist", "distance", "length", "km"}; }

const Attribute* Find(const Attributes& attributes, const Aliases& names) {
  for (const std::string& name : names) {
    for (const Attribute& attribute : attributes) {
      if (attribute.title.name == name && !Trim(attribute.text).empty()) return &attribute;
    }
  }
  return nullptr;
}

// The title's unit goes with a bare number.
std::string WithUnit(const Attribute& attribute) {
  const bool bare = ParseQuantity(attribute.text, pb::Rule::NONE).ok();
  return bare && !attribute.title.unit.empty() ? Cat(attribute.text, " ", attribute.title.unit)
                                               : attribute.text;
}

// Coordinates that are not on the globe are a drawing's, and are left out.
double Coordinate(const Attribute* attribute, double most) {
  const double value =
      attribute == nullptr ? kNan : ParseQuantity(attribute->text, pb::Rule::NONE).value_or(kNan);
  return std::abs(value) <= most ? value : kNan;
}

// The Topology Zoo's speed in words. A range or a bound states no capacity.
double ZooSpeed(const Attributes& attributes) {
  const Attribute* speed = Find(attributes, {"linkspeed"});
  const Attribute* unit = Find(attributes, {"linkspeedunits"});
  if (speed == nullptr) return kNan;
  const double value =
      ParseQuantity(unit != nullptr ? speed->text + unit->text : WithUnit(*speed), pb::Rule::RATE)
          .value_or(kNan);
  return value >= 0 ? value : kNan;
}

}  // namespace

bool IsNumericAttribute(const Title& title, const pb::Topology& options) {
  for (const Aliases& names : {CapacityNames(options), WeightNames(options), DelayNames(),
                               LengthNames(), Aliases{"linkspeed"}}) {
    if (std::find(names.begin(), names.end(), title.name) != names.end()) return true;
  }
  return false;
}

absl::Status GraphBuilder::AddNode(size_t line, std::string_view id, const Attributes& attributes) {
  if (!graph_.ids.try_emplace(std::string(id), graph_.topology.nodes.size()).second) {
    return reading_.source.Error(line, "two nodes have the id ", Quoted(id));
  }
  const Attribute* label = Find(attributes, {"label", "name"});
  Node node = {std::string(label != nullptr ? Trim(label->text) : id),
               Coordinate(Find(attributes, {"latitude", "lat"}), 90),
               Coordinate(Find(attributes, {"longitude", "lon", "lng", "long"}), 360)};
  if (node.name.empty() || !IsUtf8(node.name) || node.name.find('\0') != std::string::npos) {
    return reading_.source.Error(line, "a node has no name, or one that is not text");
  }
  if (std::isnan(node.latitude + node.longitude)) node.latitude = node.longitude = kNan;
  graph_.topology.nodes.push_back(std::move(node));
  return absl::OkStatus();
}

absl::StatusOr<uint32_t> GraphBuilder::NodeOf(size_t line, std::string_view id) const {
  auto found = graph_.ids.find(Absl(id));
  // pandas turns the 7 of a row into 7.0 if the row also has fractions.
  if (found == graph_.ids.end() && id.ends_with(".0")) {
    found = graph_.ids.find(Absl(id.substr(0, id.size() - 2)));
  }
  if (found != graph_.ids.end()) return found->second;
  return reading_.source.Error(line, "there is no node with the id ", Quoted(id));
}

absl::StatusOr<double> GraphBuilder::NumberOf(size_t line, const Attribute* attribute,
                                              pb::Rule::Unit unit) const {
  if (attribute == nullptr) return kNan;
  return reading_.Quantity(line, attribute->title.name,
                           unit == pb::Rule::NONE ? attribute->text : WithUnit(*attribute), unit);
}

absl::Status GraphBuilder::AddEdge(size_t line, std::string_view from, std::string_view to,
                                   bool directed, const Attributes& attributes) {
  const pb::Topology& options = reading_.options;
  Edge edge = {.directed = directed};
  NUMSIM_ASSIGN_OR_RETURN(edge.from, NodeOf(line, from));
  NUMSIM_ASSIGN_OR_RETURN(edge.to, NodeOf(line, to));
  NUMSIM_ASSIGN_OR_RETURN(edge.capacity,
                          NumberOf(line, Find(attributes, CapacityNames(options)), pb::Rule::RATE));
  if (std::isnan(edge.capacity) && !options.has_capacity_attribute()) {
    edge.capacity = ZooSpeed(attributes);
  }
  // Routing by a weight or a length that is missing says so, and otherwise neither matters.
  edge.weight =
      NumberOf(line, Find(attributes, WeightNames(options)), pb::Rule::NONE).value_or(kNan);
  edge.length_km = NumberOf(line, Find(attributes, LengthNames()), pb::Rule::NONE).value_or(kNan);
  if (const Attribute* delay = Find(attributes, DelayNames())) {
    const bool bare = ParseQuantity(WithUnit(*delay), pb::Rule::NONE).value_or(0) != 0;
    delays_without_unit_ += bare ? 1 : 0;
    NUMSIM_ASSIGN_OR_RETURN(edge.delay_seconds,
                            NumberOf(line, bare ? nullptr : delay, pb::Rule::TIME));
  }
  for (const Attribute& attribute : attributes) edge_attributes_.insert(attribute.title.name);
  graph_.topology.edges.push_back(edge);
  return absl::OkStatus();
}

absl::Status GraphBuilder::AddDemand(size_t line, std::string_view from, std::string_view to,
                                     std::string_view size) {
  Demand demand{};
  NUMSIM_ASSIGN_OR_RETURN(demand.from, NodeOf(line, from));
  NUMSIM_ASSIGN_OR_RETURN(demand.to, NodeOf(line, to));
  NUMSIM_ASSIGN_OR_RETURN(demand.size, reading_.Quantity(line, "the demand", size));
  if (!graph_.demands) graph_.demands.emplace();
  graph_.demands->push_back(demand);
  return absl::OkStatus();
}

absl::StatusOr<GraphFile> GraphBuilder::Finish() {
  for (const std::string& name :
       {reading_.options.capacity_attribute(), reading_.options.weight_attribute()}) {
    if (name.empty() || edge_attributes_.contains(Title(name).name)) continue;
    return reading_.source.Error(
        0, "no edge has the attribute ", Quoted(name), "; they have ",
        edge_attributes_.empty() ? "none" : Printable(absl::StrJoin(edge_attributes_, ", ")));
  }
  if (delays_without_unit_ > 0) {
    reading_.warnings.push_back(Cat(reading_.source.name, ": ignored ",
                                    Count(delays_without_unit_, "delay"),
                                    " without a unit; write 5 ms, or name the attribute delay_ms"));
  }
  return std::move(graph_);
}

}  // namespace numsim
