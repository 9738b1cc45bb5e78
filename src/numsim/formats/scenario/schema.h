// The scenario's keys, described from scenario.proto and its comments.
#pragma once

#include <string>

namespace numsim {

std::string JsonSchema();

// In Markdown.
std::string KeyReference();

}  // namespace numsim
