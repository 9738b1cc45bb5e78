// XML, by pugixml, with line numbers and without namespaces.
#pragma once

#include <cstdint>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim {

class XmlFile {
 public:
  // Refuses a file that declares entities. Elements lose the prefixes of their names.
  absl::Status Parse(const Source& source);

  pugi::xml_node root() const { return document_.document_element(); }
  size_t LineOf(const pugi::xml_node& node) const;

 private:
  pugi::xml_document document_;
  std::vector<uint32_t> line_ends_;
};

// All of an element's own text, also where comments or CDATA sections divide it.
std::string TextOf(const pugi::xml_node& element);

// The same for a descendant such as "meta/unit", trimmed. Empty if there is none.
std::string TextAt(const pugi::xml_node& element, const char* path);

}  // namespace numsim
