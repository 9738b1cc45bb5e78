#include "numsim/base/resources.h"

#include <malloc.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <memory>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "numsim/base/text.h"

namespace numsim {
namespace {

// Infinity for "max", for -1 and for a file that is absent.
double NextLimit(std::istream& file) {
  double value = 0;
  return file >> value && value > 0 ? value : kInfinity;
}

double LimitIn(const std::string& path) {
  std::ifstream file(path);
  return NextLimit(file);
}

void IncludeGroup(const std::string& folder, CgroupLimits& limits) {
  limits.memory_bytes = std::min({limits.memory_bytes, LimitIn(folder + "/memory.max"),
                                  LimitIn(folder + "/memory.limit_in_bytes")});
  const auto include = [&](double quota, double period) {
    if (period < kInfinity) limits.cores = std::min(limits.cores, quota / period);
  };
  std::ifstream both(folder + "/cpu.max");
  const double quota = NextLimit(both);
  include(quota, NextLimit(both));
  include(LimitIn(folder + "/cpu.cfs_quota_us"), LimitIn(folder + "/cpu.cfs_period_us"));
}

// A mounted hierarchy of control groups.
struct Mount {
  std::string top;  // The group that the folder shows.
  std::string folder;
  std::string controllers;  // Each between commas; empty for version 2.
};

std::vector<Mount> CgroupMounts(const std::string& root) {
  std::vector<Mount> mounts;
  std::ifstream file(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(file, line);) {
    std::vector<std::string> words = absl::StrSplit(line, ' ');
    if (words.size() < 10 || !words[words.size() - 3].starts_with("cgroup")) continue;
    for (std::string& word : words) absl::StrReplaceAll({{"\\040", " "}, {"\\134", "\\"}}, &word);
    mounts.push_back({words[3] == "/" ? "" : words[3], root + words[4],
                      words[words.size() - 3] == "cgroup2" ? "" : Cat(",", words.back(), ",")});
  }
  return mounts;
}

}  // namespace

CgroupLimits ReadCgroupLimits(const std::string& root) {
  CgroupLimits limits;
  const std::vector<Mount> mounts = CgroupMounts(root);
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string line; std::getline(file, line);) {
    const std::vector<std::string> fields = absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (fields.size() < 3) continue;
    for (const Mount& mount : mounts) {
      if (fields[1].empty() ? !mount.controllers.empty()
                            : !absl::StrContains(mount.controllers, Cat(",", fields[1], ","))) {
        continue;
      }
      // A container may see only its own group, at the top of the mount.
      const bool below = Cat(fields[2], "/").starts_with(mount.top + "/");
      for (std::string group = below ? fields[2].substr(mount.top.size()) : "";
           group.starts_with('/'); group.resize(group.rfind('/'))) {
        IncludeGroup(mount.folder + group, limits);
      }
      IncludeGroup(mount.folder, limits);
    }
  }
  return limits;
}

namespace {

const CgroupLimits& OwnCgroupLimits() {
  static const CgroupLimits limits = ReadCgroupLimits();
  return limits;
}

}  // namespace

double HostMemoryBytes() {
  return std::min(OwnCgroupLimits().memory_bytes, static_cast<double>(sysconf(_SC_PHYS_PAGES)) *
                                                      static_cast<double>(sysconf(_SC_PAGESIZE)));
}

double MemoryLimitBytes() {
  double limit = HostMemoryBytes();
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit own{}; getrlimit(resource, &own) == 0) {
      limit = std::min(limit, static_cast<double>(own.rlim_cur));
    }
  }
  return limit;
}

int AvailableCores() {
  cpu_set_t set;
  const double cores = sched_getaffinity(0, sizeof(set), &set) == 0 ? CPU_COUNT(&set) : 1;
  return static_cast<int>(std::max(1.0, std::min(cores, std::ceil(OwnCgroupLimits().cores))));
}

void PreferHugePages(const void* memory, size_t bytes) {
  void* start = const_cast<void*>(memory);
  if (std::align(kHugePageBytes, kHugePageBytes, start, bytes) == nullptr) return;
  madvise(start, bytes / kHugePageBytes * kHugePageBytes, MADV_HUGEPAGE);
}

void ReleaseFreeMemory() { malloc_trim(0); }

int64_t PeakMemoryBytes() {
  // getrusage would count the memory of the process that started this one.
  std::ifstream status("/proc/self/status");
  int64_t kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:") status >> kibibytes;
  }
  return kibibytes * 1024;
}

std::string ShowBytes(double bytes) {
  constexpr std::array kUnits = {"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  size_t unit = 0;
  for (; bytes >= 1024 && unit + 1 < kUnits.size(); ++unit) bytes /= 1024;
  return absl::StrFormat("%.*f %s", unit == 0 ? 0 : 1, bytes, kUnits[unit]);
}

std::string Describe(const std::bad_alloc& error) {
  const auto* known = dynamic_cast<const OutOfMemory*>(&error);
  return Cat("out of memory", known != nullptr ? known->detail() : "", ": this process may use ",
             ShowBytes(MemoryLimitBytes()));
}

}  // namespace numsim
