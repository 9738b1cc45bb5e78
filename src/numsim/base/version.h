#pragma once

namespace numsim {

// Of run folders. docs/compatibility.md says how the versions differ.
inline constexpr int kFormatVersion = 3;
inline constexpr int kTraceFormatVersion = 3;

const char* Version();

}  // namespace numsim
