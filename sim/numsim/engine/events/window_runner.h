// Takes this process's groups through one window, on threads if there is enough to do.
#pragma once

#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/engine/events/async_agents.h"

namespace numsim {

class WindowRunner {
 public:
  explicit WindowRunner(AsyncAgents& agents)
      : agents_(agents), scratch_(agents.worker.setup.groups_size()) {}

  // `reacting` says whether any agent does. Returns whether one has made a mistake, which its group
  // then holds. The groups that `chosen` turns down can catch up later in the window's cell.
  bool Run(const Window& window, bool reacting, absl::FunctionRef<bool(const Group&)> chosen);

 private:
  struct alignas(64) Scratch {
    EventList due;
    std::vector<Event> sorted;
    std::vector<uint32_t> ends;
  };

  void RunGroup(Group& group, const Window& window);
  bool IsLoop(const Group& group, const Window& window, size_t events) const;
  static void SortByAgent(const Group& group, Scratch& scratch);

  AsyncAgents& agents_;
  std::vector<Scratch> scratch_;  // By number of the group.
  std::vector<Group*> busy_;
};

}  // namespace numsim
