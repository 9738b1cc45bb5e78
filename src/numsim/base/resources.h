// How much memory and how many cores this process may use, and how much it has used.
#pragma once

#include <cstdint>
#include <new>
#include <string>
#include <utility>

#include "numsim/base/math.h"

namespace numsim {

// The tightest limits of this process's control groups and their parents, of either version.
struct CgroupLimits {
  double memory_bytes = kInfinity;
  double cores = kInfinity;
};

// `root` stands for "/".
CgroupLimits ReadCgroupLimits(const std::string& root = "");

// For this process and those that it starts, together: the machine's memory, or the control groups'
// limit if that is less.
double HostMemoryBytes();

// For this process: the least of that, and its limits on address space and data.
double MemoryLimitBytes();

// The cores that this process may run on, or its quota of processor time if that is less.
int AvailableCores();

// This process's peak resident memory.
int64_t PeakMemoryBytes();

inline constexpr size_t kHugePageBytes = 2 << 20;

// For a large array, before it is first written. Huge pages take far fewer faults to fill.
void PreferHugePages(const void* memory, size_t bytes);

// Gives the system what the heap no longer uses, before a phase that needs other sizes.
void ReleaseFreeMemory();

// Such as "1.5 GiB".
std::string ShowBytes(double bytes);

// Memory ran short for something other than the heap.
class OutOfMemory : public std::bad_alloc {
 public:
  // Goes on from "out of memory".
  explicit OutOfMemory(std::string detail) : detail_(std::move(detail)) {}
  const std::string& detail() const { return detail_; }

 private:
  std::string detail_;
};

// What to tell the user.
std::string Describe(const std::bad_alloc& error);

}  // namespace numsim
