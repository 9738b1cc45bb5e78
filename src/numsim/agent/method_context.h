// What a method's program is given. As under MPI, every process of a run executes the same program
// over its own agents, so it may branch only on options, traits, round counts and the coordinator's
// orders.
#pragma once

#include <cstdint>
#include <string>

#include "numsim/base/row.h"
#include "numsim/model/traits.h"
#include "numsim/scenario.pb.h"

namespace numsim {
namespace internal {
class Runtime;
}  // namespace internal

enum Role : uint8_t { kFlows, kLinks };

// What a method tells the result about itself.
struct Notes {
  std::string rule;  // The form of the method that ran.
  int64_t newton_steps = 0;
  int64_t inner_iterations = 0;
  int64_t handovers = 0;
  int64_t momentum_sweeps = 0;
};

class MethodContext {
 public:
  virtual const pb::Algorithm& options() const = 0;
  // One of the parameters that the Method declares.
  virtual double Parameter(const std::string& name) = 0;
  virtual const Traits& traits() const = 0;
  virtual int64_t rounds() const = 0;
  virtual int64_t round_limit() const = 0;
  // For an iteration in which flows send nothing to links, and which is otherwise not counted.
  virtual void CountRound() = 0;
  // False once the run has failed, or has been abandoned. Steps then do nothing, so every loop must
  // end. A limit or a proof does not make it false: Certifier::Continue tells of those.
  virtual bool alive() const = 0;
  virtual Notes& notes() = 0;

  // Frees the messages of a type that no step will read again.
  template <MessageRow Row>
  void Discard(Role sender) {
    DiscardRows(sender, kRowType<Row>);
  }

 private:
  friend class internal::Runtime;

  MethodContext() = default;
  ~MethodContext() = default;
  virtual void DiscardRows(Role sender, const RowType& type) = 0;
};

}  // namespace numsim
