// Telling which node a name in a file means.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/graph/reading.h"

namespace numsim {

// "7" for "7.0" or "7e0", as pandas and NumPy write a whole number that stood among fractions. Any
// other name stays as it is.
std::string WithoutFraction(std::string_view name);

// Warns of names that differ only in case, or as "1" and "01" do. `place` starts the warning.
void WarnOfLookalikes(const std::string& place, std::span<const Node> nodes, Warnings& warnings);

// Where a file first names a node.
struct Mention {
  std::string name;
  size_t line;
};

class NodeFinder {
 public:
  // The graph's names must be unique already.
  explicit NodeFinder(const GraphFile& graph);

  const GraphFile& graph() const { return graph_; }

  // By name, by id, or else by a spelling that only one node has anything like.
  std::optional<uint32_t> Find(std::string_view name) const;

  // The node of each mention. One file names its nodes in one way, so all of them together decide
  // whether a name such as "2" is a label or an id. If both would fit, `preferred` wins.
  absl::StatusOr<std::vector<uint32_t>> Resolve(std::span<const Mention> mentions,
                                                const Reading& reading,
                                                pb::Demands::Match preferred) const;

 private:
  using Index = absl::flat_hash_map<std::string, uint32_t>;

  static std::optional<uint32_t> Lookup(const Index& index, std::string_view name);
  std::optional<uint32_t> FindLookalike(std::string_view name) const;

  const GraphFile& graph_;
  Index names_;
  Index folded_;
};

}  // namespace numsim
