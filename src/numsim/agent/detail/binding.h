// Turns each parameter of an agent's step into the part of the runtime's arrays that belongs to
// that agent.
#pragma once

#include <cstdint>
#include <type_traits>

#include "numsim/agent/detail/runtime.h"
#include "numsim/agent/spec.h"
#include "numsim/agent/step_parameters.h"
#include "numsim/model/proof/targets.h"

namespace numsim::internal {

struct AgentIndex {
  const GroupTask& task;
  uint32_t agent;
  uint32_t lane;
  uint32_t lanes;
};

template <typename Result, typename... Parameters>
struct Signature {};

template <typename Class, typename Result, typename... Parameters>
constexpr auto SignatureOf(Result (Class::* /*function*/)(Parameters...)) {
  return Signature<Result, std::remove_cvref_t<Parameters>...>();
}

template <typename Class, typename Result, typename... Parameters>
constexpr auto SignatureOf(Result (Class::* /*function*/)(Parameters...) const) {
  return Signature<Result, std::remove_cvref_t<Parameters>...>();
}

template <typename Function>
inline constexpr bool kIsConst = false;
template <typename Class, typename Result, typename... Parameters>
inline constexpr bool kIsConst<Result (Class::*)(Parameters...) const> = true;

template <typename Member, typename Class>
Class ClassOf(Member Class::*);
template <auto kFunction>
using OwnerOf = decltype(ClassOf(kFunction));

template <typename Parameter>
struct Binding {
  static_assert(sizeof(Parameter) == 0,
                "a step takes only the types of step_parameters.h, and the coordinator's orders");
};

template <typename Parameter, template <typename> class Box>
inline constexpr bool kIsA = false;
template <typename Row, template <typename> class Box>
inline constexpr bool kIsA<Box<Row>, Box> = true;

// Whether such a step sends nothing.
template <typename Result, typename... Parameters>
constexpr bool IsSilent(Signature<Result, Parameters...> /*signature*/) {
  return std::is_void_v<Result> &&
         !((kIsA<Parameters, Outbox> || kIsA<Parameters, Outboxes> || kIsA<Parameters, Upload>) ||
           ...);
}

template <typename Spec, bool kTick, typename Parameter>
constexpr void CheckParameter() {
  using std::is_same_v;
  constexpr bool kWholeFlow = is_same_v<Spec, FlowSpec>;
  static_assert(!kWholeFlow || !(kIsA<Parameter, Inbox> || kIsA<Parameter, Outbox> ||
                                 kIsA<Parameter, Digest> || is_same_v<Parameter, Estimate>),
                "an agent with a FlowSpec takes Inboxes, Outboxes and FlowEstimate");
  static_assert(kWholeFlow || !(kIsA<Parameter, Inboxes> || kIsA<Parameter, Outboxes> ||
                                is_same_v<Parameter, FlowEstimate>),
                "an agent with a PathSpec or LinkSpec takes Inbox, Outbox and Estimate");
  static_assert(is_same_v<Spec, LinkSpec> || !is_same_v<Parameter, LinkCapacity>,
                "only a link has a LinkCapacity");
  static_assert(kTick || !is_same_v<Parameter, Now>, "only a Tick knows the time");
}

// A bare row is the coordinator's last order of that type.
template <MessageRow Row>
struct Binding<Row> {
  Binding(Runtime& runtime, const AgentTable& /*table*/)
      : order(LoadRow<Row>(runtime.LastOrder(kRowType<Row>))) {}
  const Row& operator()(const AgentIndex& /*index*/) const { return order; }
  Row order;
};

template <MessageRow Row>
struct Binding<Inboxes<Row>> {
  Binding(Runtime& runtime, const AgentTable& /*table*/) : inbox(runtime.Incoming(kRowType<Row>)) {}
  Inboxes<Row> operator()(const AgentIndex& index) const {
    return inbox.OfLanes<Row>(index.lane, index.lanes);
  }
  InboxRows inbox;
};

template <MessageRow Row>
struct Binding<Inbox<Row>> {
  Binding(Runtime& runtime, const AgentTable& table) : all(runtime, table) {}
  Inbox<Row> operator()(const AgentIndex& index) const { return all(index)[0]; }
  Binding<Inboxes<Row>> all;
};

template <typename Box, MessageRow Row>
struct OutboxBinding {
  OutboxBinding(Runtime& runtime, const AgentTable& /*table*/)
      : rows(runtime.Outgoing(kRowType<Row>)) {}
  Box operator()(const AgentIndex& index) const { return Box(rows + index.lane * kColumns<Row>); }
  double* rows;
};

template <MessageRow Row>
struct Binding<Outbox<Row>> : OutboxBinding<Outbox<Row>, Row> {
  using OutboxBinding<Outbox<Row>, Row>::OutboxBinding;
};

template <MessageRow Row>
struct Binding<Outboxes<Row>> : OutboxBinding<Outboxes<Row>, Row> {
  using OutboxBinding<Outboxes<Row>, Row>::OutboxBinding;
};

template <MessageRow Row>
struct Binding<Upload<Row>> {
  Binding(Runtime& runtime, const AgentTable& /*table*/) { runtime.ExpectUpload(kRowType<Row>); }
  Upload<Row> operator()(const AgentIndex& index) const { return Upload<Row>(*index.task.upload); }
};

template <>
struct Binding<Download> {
  Binding(Runtime& runtime, const AgentTable& /*table*/) : values(runtime.Downloaded()) {}
  Download operator()(const AgentIndex& index) const {
    return {{values + index.lane, index.lanes}};
  }
  const double* values;
};

template <>
struct Binding<Estimate> {
  Binding(Runtime& /*runtime*/, const AgentTable& table) : estimates(table.estimates.data()) {}
  Estimate operator()(const AgentIndex& index) const { return {estimates[index.lane]}; }
  double* estimates;
};

template <>
struct Binding<FlowEstimate> {
  Binding(Runtime& /*runtime*/, const AgentTable& flows) : table(&flows) {}
  FlowEstimate operator()(const AgentIndex& index) const {
    const uint32_t first = table->first_contract[index.agent];
    return {
        table->estimates.subspan(index.lane, index.lanes),
        table->subsidy_estimates.subspan(first, table->first_contract[index.agent + 1] - first)};
  }
  const AgentTable* table;
};

template <>
struct Binding<KeptEstimate> {
  Binding(Runtime& /*runtime*/, const AgentTable& table) : kept(table.kept) {}
  KeptEstimate operator()(const AgentIndex& index) const {
    return {kept.subspan(index.lane, index.lanes)};
  }
  std::span<const double> kept;
};

template <>
struct Binding<Tolerance> {
  Binding(Runtime& runtime, const AgentTable& /*table*/)
      : tolerance{FinestGap(runtime.options()), runtime.options().flow_tolerance()} {}
  Tolerance operator()(const AgentIndex& /*index*/) const { return tolerance; }
  Tolerance tolerance;
};

template <>
struct Binding<FlowTest> {
  Binding(Runtime& runtime, const AgentTable& /*table*/) : test(FlowTestOf(runtime.options())) {}
  FlowTest operator()(const AgentIndex& /*index*/) const { return test; }
  FlowTest test;
};

template <>
struct Binding<AlgorithmOptions> {
  Binding(Runtime& runtime, const AgentTable& /*table*/) : options(&runtime.options()) {}
  AlgorithmOptions operator()(const AgentIndex& /*index*/) const { return {*options}; }
  const pb::Algorithm* options;
};

template <>
struct Binding<Now> {
  Binding(Runtime& /*runtime*/, const AgentTable& /*table*/) {}
  Now operator()(const AgentIndex& index) const { return {index.task.now}; }
};

template <>
struct Binding<EventsMet> {
  Binding(Runtime& /*runtime*/, const AgentTable& table) : events(table.events) {}
  EventsMet operator()(const AgentIndex& index) const {
    return {events.empty() ? 0 : events[index.lane]};
  }
  std::span<const uint32_t> events;
};

template <>
struct Binding<LinkCapacity> {
  Binding(Runtime& /*runtime*/, const AgentTable& table) : capacities(table.capacities.data()) {}
  LinkCapacity operator()(const AgentIndex& index) const { return {capacities[index.lane]}; }
  const double* capacities;
};

}  // namespace numsim::internal
