// What a Python agent holds of the simulation: its own data and, while one of its handlers runs,
// the way to send. It may outlive its run.
#pragma once

#include <deque>
#include <optional>

#include "core/message_type.h"
#include "numsim/agent/event_context.h"
#include "numsim/model/terms.h"

namespace numsim::python {

class AgentContext {
 public:
  // Adds the class to the module.
  static void Bind(py::module_& module);

  // Lets the agent act, for as long as it lives.
  class Turn {
   public:
    Turn(AgentContext& context, EventContext& events, const std::deque<MessageType>& messages);
    ~Turn() { context_.events_ = nullptr; }
    Turn(const Turn&) = delete;
    Turn& operator=(const Turn&) = delete;

   private:
    AgentContext& context_;
  };

  AgentContext(const EventContext& events, FlowTerms terms, size_t periods)
      : ports_(events.ports()),
        interval_(events.interval()),
        terms_(std::move(terms)),
        periods_(periods) {}

 private:
  EventContext& events() const;
  size_t Port(int64_t port) const;
  size_t Period(int64_t period) const;
  void Send(std::optional<size_t> port, py::handle message) const;
  void SetTimer(double seconds, double tag) const;
  py::list Contracts() const;

  size_t ports_;
  double interval_;
  FlowTerms terms_;  // Of a flow.
  size_t periods_;
  double now_ = 0;
  double capacity_ = kNan;
  EventContext* events_ = nullptr;
  const std::deque<MessageType>* messages_ = nullptr;
};

}  // namespace numsim::python
