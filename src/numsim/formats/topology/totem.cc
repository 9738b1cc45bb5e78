// The domains of the TOTEM toolbox: Leduc and others, "An Open Source Traffic Engineering
// Toolbox". Each link is one direction.

#include "absl/strings/match.h"
#include "numsim/formats/topology/graph_formats.h"

namespace numsim {

absl::StatusOr<GraphFile> ReadTotemGraph(const Reading& reading, const XmlFile& xml) {
  const pugi::xml_node root = xml.root();
  GraphBuilder builder(reading);
  for (const pugi::xml_node unit : root.first_element_by_path("info/units").children("unit")) {
    builder.graph_attributes().push_back(builder.graph_titles().Make(
        Cat(unit.attribute("type").value(), " unit"), unit.attribute("value").value()));
  }
  absl::flat_hash_set<std::string_view> nodes_down;
  const auto down = [](const pugi::xml_node& element) {
    return absl::EqualsIgnoreCase(TextAt(element, "status"), "down");
  };
  for (const pugi::xml_node node : root.first_element_by_path("topology/nodes").children("node")) {
    Attributes place;
    for (const char* name : {"latitude", "longitude"}) {
      place.push_back(
          builder.node_titles().Make(name, node.child("location").attribute(name).value()));
    }
    // Files that hide where their routers are have zeros.
    if (std::ranges::all_of(place, IsNothing, &Attribute::text)) place.clear();
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(xml.LineOf(node), node.attribute("id").value(), place));
    if (down(node)) nodes_down.insert(node.attribute("id").value());
  }
  absl::flat_hash_map<std::string_view, pugi::xml_node> routing;  // By link.
  for (const pugi::xml_node link : root.first_element_by_path("igp/links").children("link")) {
    routing[link.attribute("id").value()] = link.child("static");
  }
  Vocabulary& titles = builder.edge_titles();
  for (const pugi::xml_node link : root.first_element_by_path("topology/links").children("link")) {
    const std::string_view from = link.child("from").attribute("node").value();
    const std::string_view to = link.child("to").attribute("node").value();
    const pugi::xml_node igp = routing[link.attribute("id").value()];
    const std::string capacity = down(link) || nodes_down.contains(from) || nodes_down.contains(to)
                                     ? "0"
                                 : link.child("bw").empty() ? TextAt(igp, "mbw")
                                                            : TextAt(link, "bw");
    NUMSIM_RETURN_IF_ERROR(
        builder.AddEdge(xml.LineOf(link), from, to, Direction::kOneWay,
                        {titles.Make("bw", capacity), titles.Make("delay", TextAt(link, "delay")),
                         titles.Make("metric", TextAt(igp, "metric"))}));
  }
  return builder.FinishFixed();
}

}  // namespace numsim
