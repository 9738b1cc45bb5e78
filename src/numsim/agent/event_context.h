// What an event-driven agent can do. Such an agent has some of these handlers:
//
//   void OnStart(EventContext& self);     at first, and after a crash, a join or a new route
//   void OnMessage(size_t port, const Row& row, EventContext& self);     one for each type
//   void OnTimer(EventContext& self);
//   void OnCapacity(EventContext& self);  a link's capacity has changed
//
// Each message reaches a handler once, or twice if the network duplicates it. A lost one is gone.
#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "numsim/base/row.h"

namespace numsim {

namespace internal {
struct UntypedSender;
}  // namespace internal

class EventContext {
 public:
  // Simulated seconds, at the start of this handler.
  virtual double now() const = 0;
  // algorithm.interval, which suits the network's delay.
  virtual double interval() const = 0;
  // A link's present capacity; NaN for a flow.
  virtual double capacity() const = 0;
  // In OnTimer: what SetTimer was given.
  virtual double tag() const = 0;

  // Ports count from 0. Those of an agent with a FlowSpec run through all its lanes.
  virtual size_t ports() const = 0;
  virtual size_t LaneOf(size_t port) const = 0;

  // Messages leave when the handler's compute time is over.
  template <MessageRow Row>
  void Send(size_t port, const Row& row) {
    Post(port, kRowType<Row>, std::bit_cast<std::array<double, kColumns<Row>>>(row).data());
  }
  template <MessageRow Row>
  void SendAll(const Row& row) {
    Post(std::nullopt, kRowType<Row>, std::bit_cast<std::array<double, kColumns<Row>>>(row).data());
  }

  // OnTimer runs once, that many seconds after this handler. Any number of timers may be set.
  void SetTimer(double seconds, double timer_tag = 0) { StartTimer(seconds, timer_tag); }

  // A draw between 0 and 1, which follows from the seed and the agent.
  virtual double Uniform() = 0;

 protected:
  ~EventContext() = default;

 private:
  friend struct internal::UntypedSender;

  virtual void Post(std::optional<size_t> port, const RowType& type, const double* row) = 0;
  virtual void StartTimer(double seconds, double timer_tag) = 0;
};

}  // namespace numsim
