// Builds a graph from nodes and edges with named attributes, whichever format gave them.
#pragma once

#include <initializer_list>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/syntax/sheet.h"
#include "numsim/formats/topology/graph_file.h"

namespace numsim {

struct Attribute {
  Title title;
  std::string text;
};

using Attributes = std::vector<Attribute>;

// Whether an edge's attribute with this title holds a number that is used.
bool IsNumericAttribute(const Title& title, const pb::Topology& options);

class GraphBuilder {
 public:
  explicit GraphBuilder(const Reading& reading) : reading_(reading) {}

  absl::Status AddNode(size_t line, std::string_view id, const Attributes& attributes);
  bool HasNode(std::string_view id) const { return graph_.ids.contains(Absl(id)); }
  absl::StatusOr<uint32_t> NodeOf(size_t line, std::string_view id) const;
  absl::Status AddEdge(size_t line, std::string_view from, std::string_view to, bool directed,
                       const Attributes& attributes);
  absl::Status AddDemand(size_t line, std::string_view from, std::string_view to,
                         std::string_view size);

  GraphFile& graph() { return graph_; }
  absl::StatusOr<GraphFile> Finish();

 private:
  absl::StatusOr<double> NumberOf(size_t line, const Attribute* attribute,
                                  pb::Rule::Unit unit) const;

  const Reading& reading_;
  GraphFile graph_;
  std::set<std::string> edge_attributes_;
  int64_t delays_without_unit_ = 0;
};

}  // namespace numsim
