// Which messages a trace holds, or a query asks for.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "numsim/scenario.pb.h"

namespace numsim {

inline constexpr std::string_view kAckType = "Ack";

class TraceFilter {
 public:
  TraceFilter() = default;
  static absl::StatusOr<TraceFilter> Parse(const pb::Trace& settings);

  const pb::Trace& settings() const { return settings_; }
  int64_t last_round() const { return last_round_; }
  bool PassesType(std::string_view type) const;
  // Acknowledgements are in the waves of every type.
  bool PassesWave(int64_t round, std::string_view type) const;

  // Whether every round and type that passes `other` passes this too.
  bool CoversWaves(const TraceFilter& other) const;

 private:
  pb::Trace settings_;
  int64_t first_round_ = 0;
  int64_t last_round_ = INT64_MAX;
};

}  // namespace numsim
