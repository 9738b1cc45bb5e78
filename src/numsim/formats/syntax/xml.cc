#include "numsim/formats/syntax/xml.h"

#include <algorithm>
#include <cstring>
#include <new>

#include "numsim/base/phase.h"

namespace numsim {
namespace {

class PrefixRemover : public pugi::xml_tree_walker {
 public:
  bool for_each(pugi::xml_node& node) override {
    Phase::Poll();
    if (const char* colon = std::strchr(node.name(), ':')) {
      node.set_name(std::string(colon + 1).c_str());
    }
    return true;
  }
};

}  // namespace

absl::Status XmlFile::Parse(const Source& source) {
  const std::string& text = source.text;
  // The parser never fetches or expands an entity that a file declares.
  if (const size_t entity = text.find("<!ENTITY"); entity != std::string::npos) {
    return source.Error(source.LineAt(entity),
                        "the file declares XML entities, which are not read; write their text out");
  }
  const pugi::xml_parse_result parsed = document_.load_buffer(
      text.data(), text.size(), pugi::parse_default | pugi::parse_ws_pcdata_single,
      pugi::encoding_utf8);
  if (parsed.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!parsed) {
    const bool at_end = text.find('<', parsed.offset) == std::string::npos;
    return source.Error(
        source.LineAt(parsed.offset),
        at_end ? "the file is cut off: " : "this is not valid XML: ", parsed.description());
  }
  PrefixRemover remover;
  document_.traverse(remover);
  for (size_t at = text.find('\n'); at != std::string::npos; at = text.find('\n', at + 1)) {
    line_ends_.push_back(at);
  }
  return absl::OkStatus();
}

size_t XmlFile::LineOf(const pugi::xml_node& node) const {
  const auto offset = static_cast<uint32_t>(std::max<ptrdiff_t>(0, node.offset_debug()));
  return 1 + (std::ranges::lower_bound(line_ends_, offset) - line_ends_.begin());
}

std::string TextOf(const pugi::xml_node& element) {
  std::string text;
  for (const pugi::xml_node child : element.children()) {
    if (child.type() == pugi::node_pcdata || child.type() == pugi::node_cdata) {
      text += child.value();
    }
  }
  return text;
}

std::string TextAt(const pugi::xml_node& element, const char* path) {
  return std::string(Trim(TextOf(element.first_element_by_path(path))));
}

}  // namespace numsim
