// Decides which agents take a step, what they find in their inboxes, and when their messages
// arrive. The runtime calls BeginStep, Incoming for each inbox, Prepare for each group, and Send.
#pragma once

#include <optional>
#include <span>

#include "numsim/engine/messaging/delivery_model.h"

namespace numsim {

class Scheduler {
 public:
  virtual ~Scheduler() = default;

  // An error's text is the method's mistake.
  virtual absl::Status BeginStep(Role role, bool tick) = 0;
  virtual InboxRows Incoming(const RowType& type) = 0;
  // On the thread that then steps the group.
  virtual void Prepare(const Group& group, GroupTask& task) = 0;
  // The waves' rows are in the message store.
  virtual void Send(std::span<const Wave> waves) = 0;

  // Whether the step at hand, or a trip, is an observer's: it takes no time, and is not counted.
  virtual bool observing() const = 0;
  virtual bool observes_trips() const = 0;
  // The simulated time that this process has reached.
  virtual double seconds() const = 0;
  // How many of the solve's events have happened.
  virtual size_t changes() const = 0;
  // Ends the solve. Returns a channel that has fallen silent, if it knows of one.
  virtual std::optional<pb::Stall> Finish() = 0;
};

}  // namespace numsim
