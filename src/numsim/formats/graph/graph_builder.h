// Builds a graph from nodes and edges with named attributes, whichever format gave them.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "numsim/formats/graph/rates.h"
#include "numsim/formats/graph/vocabulary.h"

namespace numsim {

// What a file says of an edge.
enum class Direction { kUnstated, kOneWay, kReversed, kTwoWay };

// As a drawing shows it.
Direction DirectionOfArrows(bool at_source, bool at_target);

// How many two-way edges join nodes that an earlier one joins in the other order.
int64_t CountListedBothWays(std::span<const Edge> edges);

// The warning for those, less its place.
std::string BothWaysWarning(int64_t count);

class GraphBuilder {
 public:
  explicit GraphBuilder(const Reading& reading);

  Vocabulary& graph_titles() { return graph_titles_; }
  Vocabulary& node_titles() { return node_titles_; }
  Vocabulary& edge_titles() { return edge_titles_; }

  // Of the whole graph, such as its units. Set them before the edges.
  Attributes& graph_attributes() { return graph_attributes_; }

  absl::Status AddNode(size_t line, std::string_view id, const Attributes& attributes);
  // For a format in which naming a node declares it.
  absl::Status AddNodeIfNew(size_t line, std::string_view id, const Attributes& attributes = {});
  bool HasNode(std::string_view id) const;

  // An attribute such as "directed" wins over `stated`.
  absl::Status AddEdge(size_t line, std::string_view from, std::string_view to, Direction stated,
                       const Attributes& attributes);
  absl::StatusOr<Direction> DirectionIn(size_t line, const Attributes& attributes) const;

  // Whether the scenario has a use for this term of an edge.
  bool Needs(Term term) const;

  GraphFile& graph() { return graph_; }

  // Warns of what was assumed or passed over, and makes the names unique. `notes` are the lines
  // around a table.
  absl::StatusOr<GraphFile> Finish(std::span<const TableRow> notes = {});
  // For a format with fixed fields and directions, which leaves less to assume.
  absl::StatusOr<GraphFile> FinishFixed(std::span<const TableRow> notes = {});

 private:
  absl::StatusOr<uint32_t> NodeOf(size_t line, std::string_view id) const;
  std::string UnitOf(const Attribute& value, Term term, const Attributes& attributes);
  absl::StatusOr<double> CapacityOf(size_t line, const Attributes& attributes);
  double CapacityInWords(size_t line, const Attributes& attributes);
  absl::StatusOr<double> DelayOf(size_t line, const Attributes& attributes);
  double RoutingNumber(Term term, const Attributes& attributes);
  void SplitListedBothWays();
  void WarnOfDirections() const;
  void WarnOfUnused();

  const Reading& reading_;
  GraphFile graph_;
  Vocabulary graph_titles_{reading_};
  Vocabulary node_titles_{reading_};
  Vocabulary edge_titles_{reading_};
  Attributes graph_attributes_;
  RateReader capacities_;
  // Names that declared their nodes, composed and without any fraction.
  absl::flat_hash_map<std::string, uint32_t> implied_;
  // The edges of a directed graph that an attribute of their own makes two-way.
  std::vector<size_t> made_two_way_;
  int64_t delays_without_unit_ = 0;
  int64_t capacities_from_labels_ = 0;
  int64_t unstated_directions_ = 0;
};

}  // namespace numsim
