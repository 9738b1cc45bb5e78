// A method's coordinator.
#pragma once

#include <span>
#include <utility>

#include "numsim/agent/binding.h"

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
struct Deal {
  std::span<double> values;
};

namespace internal {

template <MessageRow Row>
Row Fetch(Office& office, Row* /*tag*/) {
  return LoadRow<Row>(office.Reported(kRowType<Row>).data());
}
template <MessageRow Row>
Gathered<Row> Fetch(Office& office, Gathered<Row>* /*tag*/) {
  return Gathered<Row>(office.Uploaded(kRowType<Row>));
}
template <Role kRole>
Deal<kRole> Fetch(Office& office, Deal<kRole>* /*tag*/) {
  return {office.Deal(kRole)};
}
inline Ledger& Fetch(Office& office, Ledger* /*tag*/) { return office.ledger(); }

}  // namespace internal

// A decision is a member function of Coordinator that returns a row, its order to every agent. A
// bare row among its parameters is the merge of the agents' reports of that type that no decision
// has read yet. It may also take the Ledger, and a central one Gathered and Deal.
template <typename Coordinator>
class Desk {
 public:
  template <typename... Settings>
  explicit Desk(Stage& stage, Settings&&... settings)
      : stage_(internal::Backstage::Of(stage)), coordinator_(std::forward<Settings>(settings)...) {}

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
  template <auto kDecision, typename Order, typename... Parameters>
  void AskWith(internal::Signature<Order, Parameters...> /*signature*/) {
    stage_.Ask(kRowType<Order>, [&](internal::Office& office, double* order) {
      StoreRow(
          (coordinator_.*kDecision)(internal::Fetch(office, static_cast<Parameters*>(nullptr))...),
          order);
    });
  }

  template <typename Order, typename... Parameters>
  Order HearWith(internal::Signature<Order, Parameters...> /*signature*/) {
    stage_.Hear();
    return LoadRow<Order>(stage_.LastOrder(kRowType<Order>));
  }

  internal::Backstage& stage_;
  Coordinator coordinator_;
};

}  // namespace numsim
