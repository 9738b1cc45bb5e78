#include "numsim/formats/scenario/links_down.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "numsim/base/status.h"

namespace numsim {

absl::StatusOr<std::vector<uint32_t>> LinksDown(const pb::Problem& spec, const Spot& spot,
                                                const Problem& problem) {
  std::vector<uint32_t> down;
  if (spec.down().empty() && spec.topology().down().empty()) return down;
  absl::flat_hash_map<std::string_view, uint32_t> links;
  for (uint32_t link = 0; link < problem.links(); ++link) links[problem.link_names()[link]] = link;
  for (const std::string& name : spec.down()) {
    const auto found = links.find(name);
    if (found == links.end()) {
      return spot["down"][down.size()].Error("problem.down names link ", Quoted(name),
                                             ", which does not exist",
                                             DidYouMean(name, problem.link_names()));
    }
    down.push_back(found->second);
  }
  for (size_t i = 0; const pb::EdgeEnds& edge : spec.topology().down()) {
    const Spot own = spot["topology"]["down"][i++];
    const std::string there = Cat(edge.from(), "->", edge.to());
    const std::string back = Cat(edge.to(), "->", edge.from());
    if (const auto found = links.find(there); found != links.end()) {
      down.push_back(found->second);
      if (problem.place(found->second).two_way) down.push_back(links.at(back));
      continue;
    }
    for (const std::string& end : {edge.from(), edge.to()}) {
      if (std::ranges::count(problem.nodes(), end, &Node::name) > 0) continue;
      return own.Error("topology.down names node ", Quoted(end), ", which does not exist",
                       NodeHint(end, problem.nodes()));
    }
    return own.Error("topology.down: no edge leads from ", Quoted(edge.from()), " to ",
                     Quoted(edge.to()), links.contains(back) ? ", only one the other way" : "");
  }
  return down;
}

}  // namespace numsim
