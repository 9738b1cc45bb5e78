// How Graphviz would draw an edge or a node, as far as that says what the network is.
#pragma once

#include <cstdint>
#include <string_view>

#include "numsim/formats/graph/graph_builder.h"

namespace numsim {

class DotDrawing {
 public:
  // Takes any attribute, and ignores those that it does not need.
  void Set(std::string_view key, std::string_view value);

  // People add what cannot be seen only to steer the layout.
  bool invisible() const { return invisible_style_; }
  bool has_no_line() const { return invisible_style_ || no_colour_ || no_width_; }

  // What the arrows show, if "arrowhead" or "arrowtail" takes away one that "dir" gives. Otherwise
  // kUnstated.
  Direction DirectionOfRemainingArrows(bool digraph) const;

 private:
  enum class Arrows : uint8_t { kDefault, kNone, kForward, kBack, kBoth };

  Arrows arrows_ = Arrows::kDefault;
  bool no_head_ = false;
  bool no_tail_ = false;
  bool invisible_style_ = false;
  bool no_colour_ = false;
  bool no_width_ = false;
};

}  // namespace numsim
