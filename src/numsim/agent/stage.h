// Where a method's program runs. Every process of a run executes the same program on its own stage,
// so the program may branch only on options, traits, round counts and the coordinator's orders.
//
// A method reads the first few functions of Stage. The rest serve Team, Desk and Jury.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "numsim/messages/common.rows.h"
#include "numsim/model/problem.h"
#include "numsim/scenario.pb.h"

namespace numsim {

enum Role : uint8_t { kFlows, kLinks };

constexpr Role Opposite(Role role) { return role == kFlows ? kLinks : kFlows; }

// What a method tells the result about itself.
struct Notes {
  std::string rule;  // The form of the method that ran.
  int64_t newton_steps = 0;
  int64_t inner_iterations = 0;
  int64_t handovers = 0;
};

// The coordinator's account of the run.
struct Ledger {
  // What it is told.
  int64_t rounds_left = 0;
  bool halted = false;     // A time limit has passed, or the user wants the run to end.
  bool stalled = false;    // A channel has given up, so later messages never came.
  size_t changes = 0;      // Events so far. Each makes earlier answers void.
  bool unsettled = false;  // Events or the end of an outage are still to come.

  // What it writes down.
  double surrogate_gap = kNan;
  std::optional<Certificate> check;  // The sums of this trip, if it was a check.
  absl::Status failure;

  bool must_stop() const { return halted || stalled || !failure.ok(); }
};

// A stage's agents of one role.
struct Cast {
  size_t groups = 0;
  std::span<const uint32_t> first_lane;      // By agent, and one more.
  std::span<const uint32_t> first_port;      // By lane, and one more.
  std::span<const double> warm;              // By lane, or empty.
  std::span<double> claims;                  // By lane.
  std::span<const double> capacities;        // Links: by lane.
  std::span<const FlowTerms* const> terms;   // Flows: by agent.
  std::span<const uint32_t> first_contract;  // Flows: by agent, and one more.
  std::span<const double> warm_subsidies;
  std::span<double> claimed_subsidies;
};

// One group's turn to step. Arrays by agent start at `begin`.
struct Shift {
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
struct Delivery {
  const double* rows;
  const uint32_t* sources;
};

// What lies before the coordinator on a trip.
class Office {
 public:
  virtual Ledger& ledger() = 0;
  virtual std::span<const double> Reported(const RowType& type) = 0;  // Merged into one row.
  virtual std::span<const double> Uploaded(const RowType& type) = 0;  // In order of address.
  virtual std::span<double> Deal(Role role) = 0;                      // By address.

 protected:
  ~Office() = default;
};

class Stage {
 public:
  virtual const pb::Algorithm& options() const = 0;
  virtual const Traits& traits() const = 0;
  virtual bool warm() const = 0;
  virtual int64_t rounds() const = 0;
  virtual int64_t round_limit() const = 0;
  // For an iteration in which flows send nothing to links, and which is otherwise not counted.
  virtual void CountRound() = 0;
  // False once a process is lost. Steps then do nothing, and the program must return.
  virtual bool alive() const = 0;
  virtual Notes& notes() = 0;
  // Frees the messages of a type that no step will read again.
  virtual void Discard(Role sender, const RowType& type) = 0;

  virtual const Cast& cast(Role role) const = 0;
  // Runs `work` for each group of the role, and sends nothing.
  virtual void Visit(Role role, absl::FunctionRef<void(const Shift&)> work) = 0;
  // A step is Prepare, then what its parameters need, then Step. In a tick, only the agents whose
  // timers are due take the step.
  virtual void Prepare(Role role, bool tick) = 0;
  virtual Delivery Incoming(const RowType& type) = 0;
  virtual double* Outgoing(const RowType& type) = 0;
  virtual void ExpectUpload(const RowType& type) = 0;
  virtual const double* Downloaded() = 0;
  virtual const double* LastOrder(const RowType& type) = 0;
  virtual void Step(const RowType* report, absl::FunctionRef<void(const Shift&)> work) = 0;

  // Brings all reports to the coordinator, which writes an order. `decide` runs in one process.
  virtual void Ask(const RowType& order, absl::FunctionRef<void(Office&, double*)> decide) = 0;
  // Brings the order to the agents.
  virtual void Hear() = 0;

  // Of an asynchronous run: whether it has events, and how many have happened.
  virtual bool eventful() const = 0;
  virtual size_t changes() const = 0;
  // Ends a check. With `keep`, the claims become the run's answer.
  virtual void Conclude(bool keep) = 0;

 protected:
  ~Stage() = default;
};

}  // namespace numsim
