// What the engine provides behind a MethodContext. AgentSet, CoordinatorHandle and TerminationCheck
// are built on it, and it is no part of the public interface.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/agent/method_context.h"
#include "numsim/agent/run_status.h"

namespace numsim::internal {

// The arrays of this process's agents of one role.
struct AgentTable {
  size_t groups = 0;
  std::span<const uint32_t> first_lane;      // By agent, and one more.
  std::span<const uint32_t> first_port;      // By lane, and one more.
  std::span<const double> warm;              // By lane, or empty.
  std::span<double> estimates;               // By lane.
  std::span<const double> capacities;        // Links: by lane.
  std::span<const FlowTerms* const> terms;   // Flows: by agent.
  std::span<const uint32_t> first_contract;  // Flows: by agent, and one more.
  std::span<const double> warm_subsidies;
  std::span<double> subsidy_estimates;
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
  const double* times = nullptr;      // In a tick, by agent: NaN if its timer is not due.
  const uint8_t* restarts = nullptr;  // In a tick, by agent: it has lost its state.
};

// The rows that have reached a role, and which row belongs to each port.
struct InboxRows {
  const double* rows;
  const uint32_t* sources;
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
  // A step is Prepare, then what its parameters need, then Step. In a tick, only the agents whose
  // timers are due take the step.
  virtual void Prepare(Role role, bool tick) = 0;
  virtual InboxRows Incoming(const RowType& type) = 0;
  virtual double* Outgoing(const RowType& type) = 0;
  virtual void ExpectUpload(const RowType& type) = 0;
  virtual const double* Downloaded() = 0;
  virtual const double* LastOrder(const RowType& type) = 0;
  virtual void Step(const RowType* report, absl::FunctionRef<void(const GroupTask&)> work) = 0;

  // Brings all reports to the coordinator, which writes an order. `decide` runs in one process.
  virtual void Ask(const RowType& order, absl::FunctionRef<void(Reductions&, double*)> decide) = 0;
  // Brings the order to the agents.
  virtual void Hear() = 0;

  // Of an asynchronous run: whether it has events, and how many have happened.
  virtual bool eventful() const = 0;
  virtual size_t changes() const = 0;
  // Ends a check. With `keep`, the estimates become the run's answer. With `last`, the program is
  // to return.
  virtual void Conclude(bool keep, bool last) = 0;

 protected:
  ~Runtime() = default;
};

}  // namespace numsim::internal
