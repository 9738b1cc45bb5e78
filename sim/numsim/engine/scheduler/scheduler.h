// Decides when agents step, what they find in their inboxes, and when their messages arrive.
#pragma once

#include <span>

#include "numsim/engine/events/async_agents.h"
#include "numsim/engine/reduction/reduction_tree.h"

namespace numsim {

// What steps and trips travel by.
struct StepChannels {
  StepChannels(WorkerState& worker, Recorder& recorder, const ActiveWiring* wiring,
               RunStatus& run_status)
      : messages(worker), delivery(worker, recorder, wiring), tree(worker, delivery, run_status) {}

  MessageStore messages;
  DeliveryModel delivery;
  ReductionTree tree;
};

class Scheduler {
 public:
  virtual ~Scheduler() = default;

  virtual StepChannels& channels() = 0;

  virtual InboxRows Incoming(Role receiver, const RowType& type) = 0;
  // The waves' rows are in the message store.
  virtual void Send(Role sender, std::span<const Wave> waves) = 0;
  // A step or an order has moved the agents' clocks.
  virtual void NoteWaiting() = 0;

  // The simulated time that this process has reached.
  virtual double seconds() const = 0;
  // How many of the solve's changes a certificate would take in.
  virtual size_t changes() const = 0;
  // Ends the solve, and adds what only the scheduler knows.
  virtual void Finish(pb::WorkerReport& report) = 0;
};

// What a scheduler asks of the runtime. All processes ask the same.
class SchedulerHost {
 public:
  // Returns whether to go on. With `poll`, the processes may agree to abandon the solve.
  virtual bool Reach(double seconds, bool poll) = 0;
  // An agent has made a mistake.
  virtual void Abandon() = 0;
  // Brings the launcher up to date, with no message of any agent's. Returns whether to end the run.
  virtual bool Meet() = 0;
  // Takes steps and one trip through another scheduler. Returns the coordinator's reply.
  virtual pb::Reply RunInBackground(Scheduler& scheduler, absl::FunctionRef<void()> steps) = 0;

 protected:
  ~SchedulerHost() = default;
};

}  // namespace numsim
