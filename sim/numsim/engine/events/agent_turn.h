// One asynchronous agent's events in one window, in the order of time, sender and sequence number.
//
// An agent does one thing at a time. Events that come while it computes wait in its backlog, and a
// tick that finds it busy is skipped. From the time at which it leaves the solve, it does nothing
// and sends nothing.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "numsim/agent/event_context.h"
#include "numsim/engine/events/async_agents.h"

namespace numsim {

class AgentTurn final : public EventContext {
 public:
  // It serves each of the group's agents in turn. `due` holds the rows of their events.
  AgentTurn(AsyncAgents& agents, Group& group, const Window& window, const EventList& due);

  // `events` are one agent's, in order. A mistake of the agent's is left with its group.
  void Run(std::span<const Event> events);

  double now() const override { return now_; }
  double interval() const override { return options_.interval(); }
  double capacity() const override;
  double tag() const override { return tag_; }
  size_t ports() const override { return end_port_ - first_port_; }
  size_t LaneOf(size_t port) const override;
  double Uniform() override;

 private:
  void Post(std::optional<size_t> port, const RowType& type, const double* row) override;
  void StartTimer(double seconds, double timer_tag) override;

  void Take(const Event& event, const double* row);
  void WorkOffBacklog();
  void React(const Event& event, const double* row);
  void Handle(uint32_t object, const internal::Stimulus& stimulus);
  void Tick(double time);
  void SendOutbox(const RowType& type, const double* rows);
  // Starts a step or a handler that takes in so many messages.
  void Compute(double start, uint32_t messages);
  void Schedule(Event event, double timer_tag = 0);
  // A flow numbers its active ports, and a link all of its own.
  uint32_t PortAt(uint32_t position) const {
    return group_.role == kFlows ? active_.port[position] : position;
  }
  void Blame(const std::string& mistake);

  AsyncAgents& agents_;
  Group& group_;
  const Window& window_;
  const EventList& due_;
  AsyncRole& role_;
  const pb::Side& side_;
  const ActivePorts& active_;
  const pb::Algorithm& options_;
  GroupTask task_;

  // The agent.
  uint32_t agent_ = 0;
  uint32_t number_ = 0;
  AsyncAgent* own_ = nullptr;
  double* clock_ = nullptr;
  double leaves_at_ = kInfinity;
  std::vector<std::pair<Event, double>> soon_;  // Its own events within this window: a heap.
  std::pair<uint32_t, uint32_t> last_message_;  // Sender and sequence number.

  // The step or handler.
  double now_ = 0;
  bool finishes_ = true;  // It neither crashes nor leaves before its messages are sent.
  uint32_t object_ = 0;
  uint32_t first_port_ = 0;  // Both are for PortAt.
  uint32_t end_port_ = 0;
  double tag_ = 0;

  // The message of a tick.
  std::vector<uint32_t> ports_;
  std::vector<double> rows_;
};

}  // namespace numsim
