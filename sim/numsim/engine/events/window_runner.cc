#include "numsim/engine/events/window_runner.h"

#include <algorithm>
#include <numeric>

#include "numsim/engine/events/agent_turn.h"

namespace numsim {
namespace {

// Fewer are handled before the other threads have woken.
constexpr size_t kEventsWorthThreads = 2'000;

// No protocol needs a chain of this many messages at one instant.
constexpr int kMostRepeats = 10'000;
// A loop that multiplies its messages would use up the memory long before. It shows in this many
// messages for each port, and some more, a few steps into an instant.
constexpr size_t kMostMessagesPerPort = 100;
constexpr size_t kMostMessagesMore = 100'000;
constexpr int kRepeatsOfAnAnswer = 2;

}  // namespace

bool WindowRunner::Run(const Window& window, bool reacting,
                       absl::FunctionRef<bool(const Group&)> chosen) {
  busy_.clear();
  size_t events = 0;
  for (std::vector<Group>& groups : agents_.worker.groups) {
    for (Group& group : groups) {
      const Calendar& calendar = agents_.delivery.CalendarOf(group);
      if (calendar.Next().cell != window.cell || calendar.Next().time >= window.end) continue;
      if (!chosen(group)) continue;
      busy_.push_back(&group);
      events += calendar.NextSize();
    }
  }
  const bool one_thread =
      events < kEventsWorthThreads || busy_.size() == 1 || agents_.worker.pool.threads() == 1;
  // A tick reads a row in a later cell at the earliest, however soon it arrives.
  agents_.delivery.BeginWindow(window, reacting ? 0 : window.cell + 1, one_thread);
  if (one_thread) {
    for (Group* group : busy_) RunGroup(*group, window);
  } else {
    agents_.worker.pool.ForEach(busy_.size(), [&](size_t i) { RunGroup(*busy_[i], window); });
  }
  return std::ranges::any_of(busy_, [](const Group* group) { return group->mistake.has_value(); });
}

bool WindowRunner::IsLoop(const Group& group, const Window& window, size_t events) const {
  if (window.repeats <= kRepeatsOfAnAnswer) return false;
  const pb::Side& side = agents_.worker.side(group.role);
  const size_t ports = PortsOf(side, group.end - 1).second - PortsOf(side, group.begin).first;
  return window.repeats > kMostRepeats || events > kMostMessagesPerPort * ports + kMostMessagesMore;
}

void WindowRunner::SortByAgent(const Group& group, Scratch& scratch) {
  std::vector<Event>& events = scratch.due.events;
  // Counting pays once there is an event for every few agents.
  const size_t agents = group.end - group.begin;
  if (8 * events.size() < agents) {
    std::ranges::sort(events, {}, &Event::to);
    return;
  }
  scratch.ends.assign(agents + 1, 0);
  for (const Event& event : events) ++scratch.ends[event.to - group.first_agent + 1];
  std::partial_sum(scratch.ends.begin(), scratch.ends.end(), scratch.ends.begin());
  scratch.sorted.resize(events.size());
  for (const Event& event : events) {
    scratch.sorted[scratch.ends[event.to - group.first_agent]++] = event;
  }
  events.swap(scratch.sorted);
}

void WindowRunner::RunGroup(Group& group, const Window& window) {
  Scratch& scratch = scratch_[group.number];
  agents_.delivery.CalendarOf(group).TakeNext(window.end, scratch.due);
  std::vector<Event>& events = scratch.due.events;
  if (IsLoop(group, window, events.size())) {
    const Event& first = *std::min_element(events.begin(), events.end());
    pb::Mistake& mistake = group.mistake.emplace();
    mistake.set_agent(first.from);
    mistake.set_seconds(first.time);
    mistake.set_text(
        "sends messages in a loop at zero delay; give it a timer, or set network.delay");
    return;
  }
  SortByAgent(group, scratch);
  AgentTurn turn(agents_, group, window, scratch.due);
  for (auto first = events.begin(); first != events.end();) {
    const auto end = std::find_if(first, events.end(),
                                  [&](const Event& event) { return event.to != first->to; });
    std::sort(first, end);
    turn.Run({&*first, static_cast<size_t>(end - first)});
    first = end;
  }
}

}  // namespace numsim
