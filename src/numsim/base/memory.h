// How much memory there is, and how much was used.
#pragma once

#include <cstdint>
#include <string>

namespace numsim {

// The least of the machine's memory, the container's limit and the address-space limit.
double MemoryLimitBytes();

// This process's peak resident memory.
int64_t PeakMemoryBytes();

// Such as "1.5 GiB".
std::string ShowBytes(double bytes);

}  // namespace numsim
