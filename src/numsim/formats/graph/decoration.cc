// The titles that numsim passes over without a warning.

#include "absl/strings/str_split.h"
#include "numsim/formats/graph/vocabulary.h"

namespace numsim {

bool IsDecoration(std::string_view name) {
  static const absl::flat_hash_set<std::string> names = absl::StrSplit(
      // Identity and remarks.
      "id key index no nr number row name label title description comment comments note notes "
      "remark remarks url link linkid linkname edgeid demandid unnamed0 ip mac port srcport "
      "dstport "
      "sport dport city country region site address author creator date version source multigraph "
      "network license "
      // Cytoscape.
      "suid selected sharedname interaction sharedinteraction formatversion generatedby "
      "targetcytoscapejsversion "
      // Drawing.
      "x y z r g b pos position layout color colour fill fillcolor bgcolor shape style size width "
      "height penwidth graphics image icon group arrowhead arrowtail arrowsize rank rankdir "
      "splines "
      "overlap nodesep ranksep fixedsize margin ratio bb lp tooltip constraint len headlabel "
      "taillabel xlabel hierarchic isgroup gid edgeanchor nodedefault edgedefault "
      // The Topology Zoo's catalogue.
      "internal hyperedge linktype linknote linkspeed linkspeedunits access backbone commercial "
      "customer datemodifier datemonth dateobtained datetype dateyear developed geoextent "
      "geolocation ix lastaccess lastprocessed layer networkdate provenance sourcegitversion "
      "testbed toolsetversion transit classification svnversion linklabel",
      ' ');
  return name.empty() || names.contains(Absl(name)) || name.starts_with("font") ||
         name.starts_with("label") || name.starts_with("geocode");
}

}  // namespace numsim
