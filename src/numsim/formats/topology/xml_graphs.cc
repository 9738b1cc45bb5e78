// GraphML and SNDlib's XML form.

#include <algorithm>
#include <map>
#include <pugixml.hpp>

#include "numsim/formats/topology/sndlib.h"

namespace numsim {
namespace {

// Line numbers, for elements that are met in the order of the file.
class Lines {
 public:
  explicit Lines(std::string_view text) : text_(text) {}

  size_t Of(const pugi::xml_node& node) {
    const ptrdiff_t offset =
        std::clamp<ptrdiff_t>(node.offset_debug(), 0, static_cast<ptrdiff_t>(text_.size()));
    if (offset < counted_) *this = Lines(text_);
    line_ += std::count(text_.begin() + counted_, text_.begin() + offset, '\n');
    counted_ = offset;
    return line_;
  }

 private:
  std::string_view text_;
  ptrdiff_t counted_ = 0;
  size_t line_ = 1;
};

// Drops the prefix of every element's namespace.
class PrefixRemover : public pugi::xml_tree_walker {
 public:
  bool for_each(pugi::xml_node& node) override {
    const std::string name = node.name();
    if (const size_t colon = name.find(':'); colon != std::string::npos) {
      node.set_name(name.c_str() + colon + 1);
    }
    return true;
  }
};

class GraphMl {
 public:
  GraphMl(const Reading& reading, const pugi::xml_node& root)
      : reading_(reading), root_(root), lines_(reading.source.text) {
    for (const pugi::xml_node key : root.children("key")) {
      const Title title(key.attribute("attr.name").as_string(key.attribute("id").value()));
      titles_.emplace(key.attribute("id").value(), title);
      const std::string_view scope = key.attribute("for").as_string("all");
      for (const char* element : {"node", "edge"}) {
        if (scope == element || scope == "all") {
          defaults_[element].push_back({title, key.child_value("default")});
        }
      }
    }
    for (auto& [element, defaults] : defaults_) {
      std::erase_if(defaults, [](const Attribute& a) { return a.text.empty(); });
    }
  }

  absl::StatusOr<GraphFile> Read() {
    const pugi::xml_node graph = root_.child("graph");
    if (graph.empty()) return reading_.source.Error(0, "the GraphML file has no graph");
    for (const pugi::xml_node other : {graph.next_sibling("graph"), graph.child("hyperedge")}) {
      if (!other.empty()) {
        return reading_.source.Error(lines_.Of(other),
                                     "a second graph or a hyperedge cannot be read");
      }
    }
    GraphBuilder builder(reading_);
    for (const pugi::xml_node node : graph.children("node")) {
      if (!node.child("graph").empty()) {
        return reading_.source.Error(lines_.Of(node), "a graph within a node cannot be read");
      }
      NUMSIM_RETURN_IF_ERROR(
          builder.AddNode(lines_.Of(node), node.attribute("id").value(), AttributesOf(node)));
    }
    const std::string_view stated = graph.attribute("edgedefault").value();
    const bool directed = stated.empty() ? reading_.options.directed() : stated == "directed";
    for (const pugi::xml_node edge : graph.children("edge")) {
      NUMSIM_RETURN_IF_ERROR(builder.AddEdge(
          lines_.Of(edge), edge.attribute("source").value(), edge.attribute("target").value(),
          edge.attribute("directed").as_bool(directed), AttributesOf(edge)));
    }
    return builder.Finish();
  }

 private:
  Attributes AttributesOf(const pugi::xml_node& element) {
    Attributes attributes;
    for (const pugi::xml_node data : element.children("data")) {
      const auto title = titles_.find(data.attribute("key").value());
      attributes.push_back(
          {title != titles_.end() ? title->second : Title(data.attribute("key").value()),
           data.text().get()});
    }
    const Attributes& defaults = defaults_[element.name()];
    attributes.insert(attributes.end(), defaults.begin(), defaults.end());
    return attributes;
  }

  const Reading& reading_;
  pugi::xml_node root_;
  Lines lines_;
  std::map<std::string, Title> titles_;
  std::map<std::string, Attributes> defaults_;
};

absl::StatusOr<GraphFile> ReadSndlibXml(const Reading& reading, const pugi::xml_node& root) {
  const auto text = [](const pugi::xml_node& node, const char* path) {
    return Trim(node.first_element_by_path(path).text().get());
  };
  Lines lines(reading.source.text);
  SndlibBuilder builder(reading);
  builder.SetUnit(text(root, "meta/unit"));
  for (const pugi::xml_node node :
       root.first_element_by_path("networkStructure/nodes").children("node")) {
    NUMSIM_RETURN_IF_ERROR(builder.AddNode(lines.Of(node), node.attribute("id").value(),
                                           text(node, "coordinates/x"),
                                           text(node, "coordinates/y")));
  }
  for (const pugi::xml_node link :
       root.first_element_by_path("networkStructure/links").children("link")) {
    std::vector<std::string_view> modules;
    for (const pugi::xml_node module : link.child("additionalModules").children("addModule")) {
      modules.push_back(text(module, "capacity"));
    }
    NUMSIM_RETURN_IF_ERROR(builder.AddLink(
        lines.Of(link), text(link, "source"), text(link, "target"),
        text(link, "preInstalledModule/capacity"), text(link, "routingCost"), modules));
  }
  builder.ExpectDemands();
  for (const pugi::xml_node demand : root.child("demands").children("demand")) {
    NUMSIM_RETURN_IF_ERROR(builder.AddDemand(lines.Of(demand), text(demand, "source"),
                                             text(demand, "target"), text(demand, "demandValue")));
  }
  return builder.Finish();
}

}  // namespace

absl::StatusOr<GraphFile> ReadXmlGraph(const Reading& reading) {
  const Source& source = reading.source;
  // The parser never fetches or expands an entity that a file declares.
  if (const size_t entity = source.text.find("<!ENTITY"); entity != std::string::npos) {
    return source.Error(source.LineAt(entity),
                        "the file declares XML entities, which are not read; write their text out");
  }
  pugi::xml_document xml;
  const pugi::xml_parse_result parsed = xml.load_buffer(source.text.data(), source.text.size(),
                                                        pugi::parse_default, pugi::encoding_utf8);
  if (!parsed) {
    const bool at_end = source.text.find('<', parsed.offset) == std::string::npos;
    return source.Error(
        source.LineAt(parsed.offset),
        at_end ? "the file is cut off: " : "this is not valid XML: ", parsed.description());
  }
  PrefixRemover remover;
  xml.traverse(remover);
  const pugi::xml_node root = xml.document_element();
  const std::string_view name = root.name();
  if (name == "graphml") return GraphMl(reading, root).Read();
  if (name == "network") return ReadSndlibXml(reading, root);
  return source.Error(0, "this XML is neither GraphML nor SNDlib: its root is ", Quoted(name));
}

}  // namespace numsim
