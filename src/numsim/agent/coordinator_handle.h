// A method's way to its coordinator, which lives in one process. A trip is an all-reduce: the
// agents' reports are merged on their way up a tree, and one order comes back down to all.
#pragma once

#include <span>
#include <utility>

#include "numsim/agent/detail/binding.h"

namespace numsim {

// For a central coordinator: the rows that the agents uploaded, in order of address.
template <MessageRow Row>
class Gathered {
 public:
  explicit Gathered(std::span<const double> values) : values_(values) {}
  size_t size() const { return values_.size() / kColumns<Row>; }
  std::span<const double> values() const { return values_; }
  Row operator[](size_t row) const { return LoadRow<Row>(values_.data() + row * kColumns<Row>); }

 private:
  std::span<const double> values_;
};

// For a central coordinator: one value for each lane of a role, by address.
template <Role kRole>
struct Scattered {
  std::span<double> values;
};

namespace internal {

template <MessageRow Row>
Row Fetch(Reductions& reductions, Row* /*tag*/) {
  return LoadRow<Row>(reductions.Reported(kRowType<Row>).data());
}
template <MessageRow Row>
Gathered<Row> Fetch(Reductions& reductions, Gathered<Row>* /*tag*/) {
  return Gathered<Row>(reductions.Uploaded(kRowType<Row>));
}
template <Role kRole>
Scattered<kRole> Fetch(Reductions& reductions, Scattered<kRole>* /*tag*/) {
  return {reductions.Scatter(kRole)};
}
inline RunStatus& Fetch(Reductions& reductions, RunStatus* /*tag*/) {
  return reductions.run_status();
}

}  // namespace internal

// A decision is a member function of Coordinator that returns a row, its order to every agent. A
// bare row among its parameters is the merge of the agents' reports of that type that no decision
// has read yet. It may also take the RunStatus, and a central one Gathered and Scattered.
template <typename Coordinator>
class CoordinatorHandle {
 public:
  template <typename... Settings>
  explicit CoordinatorHandle(MethodContext& context, Settings&&... settings)
      : runtime_(internal::Runtime::Of(context)),
        coordinator_(std::forward<Settings>(settings)...) {}

  // One trip to the coordinator and back. Returns the order.
  template <auto kDecision>
  auto Consult() {
    Ask<kDecision>();
    return Hear<kDecision>();
  }

  // The two halves of a trip. Agents can take steps in between, and need not wait.
  template <auto kDecision>
  void Ask() {
    AskWith<kDecision>(internal::SignatureOf(kDecision));
  }
  template <auto kDecision>
  auto Hear() {
    return HearWith(internal::SignatureOf(kDecision));
  }

 private:
  friend class TerminationCheck;

  template <auto kDecision, typename Order, typename... Parameters>
  void AskWith(internal::Signature<Order, Parameters...> /*signature*/) {
    runtime_.Ask(kRowType<Order>, [&](internal::Reductions& reductions, double* order) {
      StoreRow((coordinator_.*
                kDecision)(internal::Fetch(reductions, static_cast<Parameters*>(nullptr))...),
               order);
    });
  }

  template <typename Order, typename... Parameters>
  Order HearWith(internal::Signature<Order, Parameters...> /*signature*/) {
    runtime_.Hear();
    return LoadRow<Order>(runtime_.LastOrder(kRowType<Order>));
  }

  internal::Runtime& runtime_;
  Coordinator coordinator_;
};

}  // namespace numsim
