#include "numsim/formats/scenario/links_down.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/numbers.h"
#include "numsim/base/status.h"
#include "numsim/model/graph/link_failures.h"

namespace numsim {
namespace {

// Of a random problem, whose shares each have only some of the links l0, l1 and so on.
bool IsOfAnotherShare(const std::string& name, const Share& share, const Problem& problem) {
  size_t number = 0;
  return !share.whole() && problem.links() < share.links && name.starts_with('l') &&
         absl::SimpleAtoi(name.substr(1), &number) && number < share.links &&
         name == Cat("l", number);
}

absl::StatusOr<std::vector<uint32_t>> LinksDown(const pb::Problem& spec, const Spot& spot,
                                                const Share& share, const Problem& problem) {
  std::vector<uint32_t> down;
  if (spec.down().empty() && spec.topology().down().empty()) return down;
  absl::flat_hash_map<std::string_view, uint32_t> links;
  for (uint32_t link = 0; link < problem.links(); ++link) links[problem.link_names()[link]] = link;
  for (int i = 0; i < spec.down_size(); ++i) {
    const std::string& name = spec.down(i);
    if (const auto found = links.find(name); found != links.end()) {
      down.push_back(found->second);
    } else if (!IsOfAnotherShare(name, share, problem)) {
      return spot["down"][i].Error("problem.down names link ", Quoted(name),
                                   ", which does not exist",
                                   DidYouMean(name, problem.link_names()));
    }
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

}  // namespace

absl::Status TakeLinksDown(const pb::Problem& spec, const Spot& spot, const Share& share,
                           Problem& problem) {
  NUMSIM_ASSIGN_OR_RETURN(const std::vector<uint32_t> down, LinksDown(spec, spot, share, problem));
  TakeDown(down, problem);
  return absl::OkStatus();
}

}  // namespace numsim
