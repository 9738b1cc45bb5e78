// What the engine provides behind a MethodContext. AgentSet, CoordinatorHandle and TerminationCheck
// are built on it, and it is no part of the public interface.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/agent/event_context.h"
#include "numsim/agent/method_context.h"
#include "numsim/agent/run_status.h"
#include "numsim/agent/step_parameters.h"

namespace numsim::internal {

// The arrays of this process's agents of one role.
struct AgentTable {
  size_t groups = 0;
  std::span<const uint32_t> first_lane;      // By agent, and one more.
  std::span<const uint32_t> first_port;      // By lane, and one more.
  std::span<const double> warm;              // By lane, or empty.
  std::span<double> estimates;               // By lane.
  std::span<const uint32_t> events;          // By lane: how many it has met. May be empty.
  std::span<const double> capacities;        // Links: by lane.
  std::span<const FlowTerms* const> terms;   // Flows: by agent.
  std::span<const uint32_t> first_contract;  // Flows: by agent, and one more.
  std::span<const double> warm_subsidies;
  std::span<double> subsidy_estimates;
  std::span<const double> kept;  // By lane: the estimate that it was last told to keep.
};

// One group's part of a step. Arrays by agent start at `begin`.
struct GroupTask {
  size_t group = 0;
  uint32_t begin = 0;
  uint32_t end = 0;
  uint32_t first_address = 0;
  double* report = nullptr;       // Takes the merged report.
  double* each_report = nullptr;  // Takes every agent's, if they are recorded.
  std::vector<double>* upload = nullptr;
  std::vector<uint32_t>* upload_ends = nullptr;  // By agent: the size of `upload` after its step.
  double now = 0;                                // In a tick: the agent's clock, in intervals.
};

// The rows that have reached a role, and which row belongs to each port.
struct InboxRows {
  const double* rows;
  const uint32_t* first_port;  // By lane, and one more.
  const uint32_t* sources;     // By port.
  size_t ports = 0;            // Of all lanes, if they take their steps in order.

  template <MessageRow Row>
  Inboxes<Row> OfLanes(uint32_t first, uint32_t count) const {
    return {rows, first_port + first, sources, count, ports};
  }
};

// What happens to an event-driven agent.
struct Stimulus {
  enum Kind : uint8_t { kStart, kMessage, kTimer, kCapacity };

  Kind kind;
  // Of a message:
  size_t type = 0;  // Its place in Behaviour::reacts_to.
  size_t port = 0;
  const double* row = nullptr;
};

// For rows whose type is known only at run time.
struct UntypedSender {
  static void Post(EventContext& self, std::optional<size_t> port, const RowType& type,
                   const double* row) {
    self.Post(port, type, row);
  }
};

// A step that asynchronous agents take one by one, each at its own time.
struct DeferredStep {
  std::weak_ptr<void> agents;  // It must not be taken once they are gone.
  std::function<void(const GroupTask&, uint32_t agent)> take;
};

// What asynchronous agents of one role do in a round: `tick`, or else `react`.
struct Behaviour {
  std::weak_ptr<void> agents;
  bool by_lane = false;  // An agent is one object for each lane, and not one in all.
  std::function<void(const GroupTask&, uint32_t agent)> rebuild;
  std::function<void(const GroupTask&, uint32_t agent)> tick;
  std::function<void(const GroupTask&, uint32_t object, const Stimulus&, EventContext&)> react;
  std::vector<const RowType*> reacts_to;
};

// A check that runs beside asynchronous agents, on channels and clocks of its own.
class BackgroundCheck {
 public:
  struct Outcome {
    bool decided;    // The coordinator had every report by the deadline.
    double free_at;  // When it decided, or else the deadline.
    double ends_at;  // When the last agent has its order; infinity if one never does.
  };

  // Of the agents' rounds.
  virtual double now() const = 0;
  virtual bool coordinator_up() const = 0;
  virtual size_t coordinator_crashes() const = 0;
  // A number that rises with each event of the scenario.
  virtual size_t events() const = 0;
  // Whether a limit, a signal or a failure ends the run. Call it once per round.
  virtual bool MustEnd() = 0;
  // Sends it at that time. Each agent takes its estimate step when it hears.
  virtual void Announce(const Announcement& announcement, double seconds) = 0;
  // Whether all that will hear it have.
  virtual bool heard() const = 0;
  // Runs steps and one trip, which each agent starts when it heard the announcement.
  virtual Outcome Run(absl::FunctionRef<void()> steps) = 0;
  // Whether the scenario's last event came before the announcement.
  virtual bool after_last_event() const = 0;

 protected:
  ~BackgroundCheck() = default;
};

// What the coordinator can read and write on a trip.
class Reductions {
 public:
  virtual RunStatus& run_status() = 0;
  virtual std::span<const double> Reported(const RowType& type) = 0;  // Merged into one row.
  virtual std::span<const double> Uploaded(const RowType& type) = 0;  // In order of address.
  virtual std::span<double> Scatter(Role role) = 0;                   // By address.

 protected:
  ~Reductions() = default;
};

class Runtime : public MethodContext {
 public:
  // Only this class can make a MethodContext.
  static Runtime& Of(MethodContext& context) { return static_cast<Runtime&>(context); }

  virtual const AgentTable& table(Role role) const = 0;
  // Runs `work` for each group of the role, and sends nothing.
  virtual void Visit(Role role, absl::FunctionRef<void(const GroupTask&)> work) = 0;
  // A step is Prepare, then what its parameters need, then Step, Activate, SetEstimateStep or
  // ShowEstimates.
  virtual void Prepare(Role role) = 0;
  virtual InboxRows Incoming(const RowType& type) = 0;
  virtual double* Outgoing(const RowType& type) = 0;
  virtual void ExpectUpload(const RowType& type) = 0;
  virtual const double* Downloaded() = 0;
  virtual const double* LastOrder(const RowType& type) = 0;
  virtual void Step(const RowType* report, absl::FunctionRef<void(const GroupTask&)> work) = 0;

  // A round runs once the links have been given their behaviour, or the flows a second one.
  virtual void Activate(Behaviour behaviour) = 0;
  virtual void SetEstimateStep(DeferredStep step) = 0;
  virtual BackgroundCheck& background_check() = 0;
  // An estimate step that changes and sends nothing, for instruments to take between rounds.
  virtual void ShowEstimates(DeferredStep step) = 0;

  // Brings all reports to the coordinator, which writes an order. `decide` runs in one process.
  virtual void Ask(const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide) = 0;
  // Brings the order to the agents.
  virtual void Hear() = 0;

  // Whether a verdict to stop ends the solve. It does not while asynchronous agents have events
  // before them, unless a limit has come.
  virtual bool may_end() const = 0;
  // Ends a check. With `keep`, the estimates become the run's answer. With `last`, the program is
  // to return.
  virtual void Conclude(bool keep, bool last) = 0;
  // The asynchronous agents' present estimates become the run's answer, without a check.
  virtual void KeepUnchecked() = 0;

 protected:
  ~Runtime() = default;
};

}  // namespace numsim::internal
