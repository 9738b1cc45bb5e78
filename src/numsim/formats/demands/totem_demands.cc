// The traffic matrices of the TOTEM toolbox, as in Uhlig, Quoitin, Lepropre and Balon, "Providing
// Public Intradomain Traffic Matrices to the Research Community".

#include "numsim/formats/demands/demand_formats.h"

namespace numsim {

absl::StatusOr<DemandSeries> ReadTotemDemands(DemandBuilder& builder, const XmlFile& xml) {
  const Source& source = builder.reading().source;
  const pugi::xml_node root = xml.root();
  const pugi::xml_node matrix =
      std::string_view(root.name()) == "IntraTM" ? root : root.child("IntraTM");
  if (matrix.empty()) return source.Error(0, "the file has no IntraTM, the matrix within a domain");
  if (const pugi::xml_node other = matrix.next_sibling("IntraTM")) {
    return source.Error(xml.LineOf(other),
                        "a second domain's matrix starts here; a file holds one");
  }
  builder.set_unit(root.first_element_by_path("info/units")
                       .find_child_by_attribute("unit", "type", "bandwidth")
                       .attribute("value")
                       .value());
  for (const pugi::xml_node from : matrix.children("src")) {
    const uint32_t origin = builder.Name(xml.LineOf(from), from.attribute("id").value());
    for (const pugi::xml_node to : from.children("dst")) {
      const size_t line = xml.LineOf(to);
      NUMSIM_RETURN_IF_ERROR(
          builder.Add(line, origin, builder.Name(line, to.attribute("id").value()), TextOf(to)));
    }
  }
  return builder.Finish();
}

}  // namespace numsim
