// How the engine fills a Digest: it reads the inboxes of many lanes before any of them takes its
// step, so the processor does not wait for memory and for the step's arithmetic in turn.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "numsim/agent/detail/binding.h"

namespace numsim::internal {

// Each group's task has its own copy, and takes its lanes in order.
template <MessageRow Row>
struct Binding<Digest<Row>> {
  static constexpr uint32_t kLanesAhead = 64;

  Binding(Runtime& runtime, const AgentTable& table)
      : inbox(runtime.Incoming(kRowType<Row>)), first_lane(table.first_lane.data()) {}

  Digest<Row> operator()(const AgentIndex& index) const {
    if (index.lane >= end) ReadFrom(index);
    return {values[index.lane % kLanesAhead]};
  }

  [[gnu::noinline]] void ReadFrom(const AgentIndex& index) const {
    end = std::min(index.lane + kLanesAhead, first_lane[index.task.end]);
    for (uint32_t lane = index.lane; lane < end; ++lane) {
      values[lane % kLanesAhead] = DigestOf(inbox.OfLanes<Row>(lane, 1)[0]);
    }
  }

  InboxRows inbox;
  const uint32_t* first_lane;
  mutable uint32_t end = 0;
  mutable std::array<Row, kLanesAhead> values{};
};

}  // namespace numsim::internal
