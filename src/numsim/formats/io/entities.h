// HTML's names for characters, which GML and DOT use too.
#pragma once

#include <string>
#include <string_view>

namespace numsim {

// Replaces "&uuml;", "&#252;" and "&#xfc;" by the character. Any other ampersand stands for itself.
std::string DecodeEntities(std::string_view text);

}  // namespace numsim
