// Turns each parameter of an agent's step into the part of the stage that belongs to that agent.
#pragma once

#include <cstdint>
#include <type_traits>

#include "numsim/agent/backstage.h"
#include "numsim/agent/brief.h"
#include "numsim/agent/mail.h"

namespace numsim::internal {

struct Seat {
  const Shift& shift;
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

template <typename Member, typename Class>
Class ClassOf(Member Class::*);
template <auto kFunction>
using OwnerOf = decltype(ClassOf(kFunction));

template <typename Parameter>
struct Binding {
  static_assert(sizeof(Parameter) == 0,
                "a step takes only the types of mail.h, and the coordinator's orders");
};

template <typename Parameter, template <typename> class Box>
inline constexpr bool kIsA = false;
template <typename Row, template <typename> class Box>
inline constexpr bool kIsA<Box<Row>, Box> = true;

template <typename Brief, bool kTick, typename Parameter>
constexpr void CheckParameter() {
  using std::is_same_v;
  constexpr bool kWholeFlow = is_same_v<Brief, FlowBrief>;
  static_assert(!kWholeFlow || !(kIsA<Parameter, Inbox> || kIsA<Parameter, Outbox> ||
                                 is_same_v<Parameter, Claim>),
                "an agent with a FlowBrief takes Inboxes, Outboxes and FlowClaim");
  static_assert(kWholeFlow || !(kIsA<Parameter, Inboxes> || kIsA<Parameter, Outboxes> ||
                                is_same_v<Parameter, FlowClaim>),
                "an agent with a PathBrief or LinkBrief takes Inbox, Outbox and Claim");
  static_assert(is_same_v<Brief, LinkBrief> || !is_same_v<Parameter, Gauge>,
                "only a link has a Gauge");
  static_assert(kTick || !is_same_v<Parameter, Now>, "only a Tick knows the time");
}

// A bare row is the coordinator's last order of that type.
template <MessageRow Row>
struct Binding<Row> {
  Binding(Backstage& stage, const Cast& /*cast*/)
      : order(LoadRow<Row>(stage.LastOrder(kRowType<Row>))) {}
  const Row& operator()(const Seat& /*seat*/) const { return order; }
  Row order;
};

template <MessageRow Row>
struct Binding<Inboxes<Row>> {
  Binding(Backstage& stage, const Cast& cast)
      : mail(stage.Incoming(kRowType<Row>)), first_port(cast.first_port.data()) {}
  Inboxes<Row> operator()(const Seat& seat) const {
    return {mail.rows, first_port + seat.lane, mail.sources, seat.lanes};
  }
  Delivery mail;
  const uint32_t* first_port;
};

template <MessageRow Row>
struct Binding<Inbox<Row>> {
  Binding(Backstage& stage, const Cast& cast) : all(stage, cast) {}
  Inbox<Row> operator()(const Seat& seat) const { return all(seat)[0]; }
  Binding<Inboxes<Row>> all;
};

template <typename Box, MessageRow Row>
struct OutboxBinding {
  OutboxBinding(Backstage& stage, const Cast& /*cast*/) : rows(stage.Outgoing(kRowType<Row>)) {}
  Box operator()(const Seat& seat) const { return Box(rows + seat.lane * kColumns<Row>); }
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
  Binding(Backstage& stage, const Cast& /*cast*/) { stage.ExpectUpload(kRowType<Row>); }
  Upload<Row> operator()(const Seat& seat) const { return Upload<Row>(*seat.shift.upload); }
};

template <>
struct Binding<Download> {
  Binding(Backstage& stage, const Cast& /*cast*/) : values(stage.Downloaded()) {}
  Download operator()(const Seat& seat) const { return {{values + seat.lane, seat.lanes}}; }
  const double* values;
};

template <>
struct Binding<Claim> {
  Binding(Backstage& /*stage*/, const Cast& cast) : claims(cast.claims.data()) {}
  Claim operator()(const Seat& seat) const { return {claims[seat.lane]}; }
  double* claims;
};

template <>
struct Binding<FlowClaim> {
  Binding(Backstage& /*stage*/, const Cast& flows) : cast(&flows) {}
  FlowClaim operator()(const Seat& seat) const {
    const uint32_t first = cast->first_contract[seat.agent];
    return {cast->claims.subspan(seat.lane, seat.lanes),
            cast->claimed_subsidies.subspan(first, cast->first_contract[seat.agent + 1] - first)};
  }
  const Cast* cast;
};

template <>
struct Binding<Now> {
  Binding(Backstage& /*stage*/, const Cast& /*cast*/) {}
  Now operator()(const Seat& seat) const {
    return {seat.shift.times[seat.agent - seat.shift.begin]};
  }
};

template <>
struct Binding<Gauge> {
  Binding(Backstage& /*stage*/, const Cast& cast) : capacities(cast.capacities.data()) {}
  Gauge operator()(const Seat& seat) const { return {capacities[seat.lane]}; }
  const double* capacities;
};

}  // namespace numsim::internal
