#include "numsim/formats/topology/dot_drawing.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "numsim/formats/syntax/units.h"

namespace numsim {

void DotDrawing::Set(std::string_view key, std::string_view value) {
  const std::string word = absl::AsciiStrToLower(Absl(Trim(value)));
  if (key == "dir") {
    arrows_ = word == "none"      ? Arrows::kNone
              : word == "forward" ? Arrows::kForward
              : word == "back"    ? Arrows::kBack
              : word == "both"    ? Arrows::kBoth
                                  : Arrows::kDefault;
  } else if (key == "arrowhead") {
    no_head_ = word == "none";
  } else if (key == "arrowtail") {
    no_tail_ = word == "none";
  } else if (key == "style") {
    invisible_style_ = absl::StrContains(word, "invis");
  } else if (key == "color") {
    // The last two digits of "#rrggbbaa" are the opacity.
    no_colour_ = IsOneOf(word, {"transparent", "none", "invis"}) ||
                 (word.size() == 9 && word.starts_with('#') && word.ends_with("00"));
  } else if (key == "penwidth") {
    no_width_ = ParseQuantity(word, pb::Rule::NONE).value_or(1) == 0;
  }
}

Direction DotDrawing::DirectionOfRemainingArrows(bool digraph) const {
  const bool head = arrows_ == Arrows::kForward || arrows_ == Arrows::kBoth ||
                    (arrows_ == Arrows::kDefault && digraph);
  const bool tail = arrows_ == Arrows::kBack || arrows_ == Arrows::kBoth;
  if (!(head && no_head_) && !(tail && no_tail_)) return Direction::kUnstated;
  return DirectionOfArrows(tail && !no_tail_, head && !no_head_);
}

}  // namespace numsim
