// The chain of messages that set a run's simulated time. Each is the last that its receiver had to
// wait for before it sent the next.
//
// Asynchronous agents wait for no message, so there the chain runs through the checks, with the
// time between them as waiting.
#pragma once

#include <array>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/trace/message_view.h"

namespace numsim {

enum Cause { kDistance, kRetransmission, kQueueing, kCompute, kCoordinator, kWaiting };
inline constexpr std::array kCauseNames = {"distance", "retransmission", "queueing",
                                           "compute",  "coordinator",    "waiting"};
using SecondsByCause = std::array<double, kCauseNames.size()>;

inline constexpr const char* kOnTimers =
    "Agents on timers wait for no message, so this follows only the steps that do, such as their "
    "checks.";

struct CriticalPath {
  // The copy of a message that arrived first.
  struct Step {
    int64_t wave;
    uint32_t from;
    uint32_t to;
    double received;
  };

  struct Agent {
    std::string name;
    double seconds = 0;
    SecondsByCause by_cause = {};
  };

  std::vector<Step> steps;
  SecondsByCause by_cause = {};  // They add up to the simulated time.
  // The worst first. A message's time goes to that of its two ends whose messages are slower on
  // average, and waiting to none.
  std::vector<Agent> agents;
  bool on_timers = false;
};

// The reader's query must choose all messages. Unless the run `ends_with_message`, the time after
// the last one is waiting.
CriticalPath FindCriticalPath(TraceReader& reader, double simulated_seconds,
                              bool ends_with_message);

// Reads the trace again, for the chain's messages with their payloads.
void ForEachMessageOf(const CriticalPath& path, TraceReader& reader,
                      absl::FunctionRef<void(const MessageView&)> visit);

// Two short tables.
std::string DescribeCriticalPath(const CriticalPath& path);

}  // namespace numsim
