#pragma once

namespace numsim {

// Of run folders and traces.
inline constexpr int kFormatVersion = 1;

const char* Version();

}  // namespace numsim
