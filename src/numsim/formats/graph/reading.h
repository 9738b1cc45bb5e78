// What the readers of topologies and demands are given, and what they return.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "numsim/base/version.h"
#include "numsim/formats/io/file.h"
#include "numsim/model/graph/topology.h"
#include "numsim/scenario.pb.h"

namespace numsim {

// The format of run folders whose reading applies. A folder holds the files and not the problem, so
// only the reading of its own time gives the problem which its results belong to.
inline int FormatOf(const pb::Problem& spec) {
  return spec.has_format_version() ? spec.format_version() : kFormatVersion;
}

// Lasts for all the files of one problem.
struct ReadContext {
  const pb::Problem& spec;
  Warnings& warnings;
  absl::flat_hash_set<std::string> unused_titles;  // Those that a warning has named.
};

// One file.
struct Reading {
  const Source& source;
  ReadContext& context;

  const pb::Topology& topology() const { return context.spec.topology(); }
  const pb::Demands& demands() const { return context.spec.demands(); }
  int format() const { return FormatOf(context.spec); }
  // Every change to how a file is read goes under this.
  bool since(int version) const { return format() >= version; }

  template <typename... Pieces>
  void Warn(size_t line, const Pieces&... pieces) const {
    context.warnings.push_back(Cat(source.At(line), pieces...));
  }
};

// What a rate is multiplied by for a period's volume.
inline double SecondsPerPeriod(const pb::Problem& spec) {
  return spec.has_period_length() ? spec.period_length() : 1;
}
// Goes on from the name of a volume.
inline constexpr const char* kNoPeriodLength =
    " is a volume, but periods have no length, so each counts as 1 s; set problem.period_length";

// The largest of a file's rates that had a unit, in bit/s, and of those that had none.
struct RateScale {
  double with_unit = 0;
  double bare = 0;

  void Include(const RateScale& other) {
    with_unit = std::max(with_unit, other.with_unit);
    bare = std::max(bare, other.bare);
  }
};

struct Demand {
  uint32_t from;
  uint32_t to;
  double size;  // NaN if none is stated.
  uint32_t period = 0;
  uint32_t details = 0;  // A position in DemandSeries::details.
};

// What a table's row may say beyond its size.
struct DemandDetails {
  bool transfer() const { return !std::isnan(volume); }

  TrafficClass traffic_class;
  double weight = kNan;
  // A transfer delivers this in the periods from `first` up to `end`, and its size is its limit.
  double volume = kNan;
  size_t first = 0;
  size_t end = 0;
};

struct DemandSeries {
  std::vector<Demand> demands;
  std::vector<DemandDetails> details = {{}};  // The first says nothing.
  size_t periods = 1;
  bool numbered = false;  // The file numbers its periods, so later ones may follow, empty.
  RateScale scale;
  std::string about_volumes;  // The warning, if sizes are volumes or may be.
};

struct GraphFile {
  Topology topology;
  absl::flat_hash_map<std::string, uint32_t> ids;  // The file's own keys of its nodes.
  std::vector<uint32_t> hosts;                     // The nodes of the type "host".
  std::optional<DemandSeries> demands;
  RateScale scale;
  // SNDlib: bit/s per number, or NaN if the file states no unit.
  std::optional<double> unit;
};

}  // namespace numsim
