// Numbers the waves, and says which of their messages go into the trace.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "numsim/engine/partition/profiles.h"
#include "numsim/engine/state/worker_state.h"
#include "numsim/trace/filter.h"

namespace numsim {

// One step's messages of one type, or those of one role's asynchronous agents in a round.
struct Wave {
  int64_t number;
  int64_t round;
  const RowType* type;
  bool recorded;
  int64_t key = 0;  // For the network's draws, if it is a step's.
};

class Recorder {
 public:
  explicit Recorder(const WorkerState& worker)
      : worker_(worker), next_wave_(worker.setup.first_wave()) {
    const pb::Scenario& scenario = worker.setup.scenario();
    if (scenario.has_trace()) {
      filter_ = TraceFilter::Parse(scenario.trace()).value_or(TraceFilter());
    }
  }

  // Every process numbers the same waves.
  Wave NextWave(const RowType& type, int64_t round) {
    return {next_wave_++, round, &type, filter_ && filter_->PassesWave(round, TypeName(type))};
  }
  int64_t waves() const { return next_wave_; }

  bool recording() const { return filter_.has_value(); }
  void StopRecording() { filter_.reset(); }

  TraceRole RoleOf(uint32_t agent) const {
    const std::string& traced = worker_.setup.traced();
    return traced.empty() ? kNamed : static_cast<TraceRole>(traced[agent]);
  }
  bool Selects(const Message& message) const {
    return std::max(RoleOf(message.from), RoleOf(message.to)) == kNamed;
  }

 private:
  const WorkerState& worker_;
  int64_t next_wave_;
  std::optional<TraceFilter> filter_;
};

}  // namespace numsim
