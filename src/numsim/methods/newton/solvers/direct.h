// `newton-direct`: the coordinator gathers the links' system, which is what remains of the Newton
// system of interior_point.h once the rates are eliminated, and factorises it:
//
//   (E + A H^-1 A') * price changes = the load that the flows would add - the room for it
#pragma once

#include "numsim/agent/method.h"
#include "numsim/methods/central/link_system.h"
#include "numsim/methods/central/routes.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/line_search.h"
#include "numsim/methods/newton/link.h"

namespace numsim::newton {

class DirectFlow : public Flow {
 public:
  DirectFlow(const FlowSpec& flow, const pb::Algorithm& options)
      : Flow(flow, options), address_(flow.address) {}

  // One column of the flow's couplings for each unit change in a lane's price.
  void Describe(Upload<Coupling> up) {
    for (size_t column = 0; column < lanes(); ++column) {
      const double priced = address_ + static_cast<double>(column);
      if (!coupled()) {
        up.Send({priced, priced, own(column).variance});
        continue;
      }
      Respond(
          false,
          [&](size_t lane) {
            return Pushback{lane == column ? 1.0 : 0.0, 0};
          },
          [&](size_t lane, const Response& answer) {
            if (answer.mean != 0) {
              up.Send({address_ + static_cast<double>(lane), priced, -answer.mean});
            }
          });
    }
  }

 private:
  double address_;
};

class DirectLink : public Link {
 public:
  using Link::Link;

  void Describe(Inbox<Response> in, Upload<Equation> up) const {
    up.Send({row_.give, in.Sum(&Response::mean) - row_.room});
  }

  void Finish(Download change, Outbox<PriceChange> out) {
    Aim(change.values[0]);
    out.Send({change.values[0]});
  }
};

class Direct {
 public:
  using Flow = DirectFlow;
  using Link = DirectLink;

  Direct(MethodContext& context, AgentSet<Flow>& flows, AgentSet<Link>& links,
         const LinearTolerance& /*tolerance*/)
      : flows_(flows), links_(links), coordinator_(context, "newton-gabp or newton-pcg") {
    central::UploadRoutes(context);
  }

  void Solve(const Stride& /*stride*/) {
    flows_.Step<&Flow::SendResponse>();
    flows_.Step<&Flow::Describe>();
    links_.Step<&Link::Describe>();
    coordinator_.Consult<&central::LinkSystem::Solve>();
    links_.Step<&Link::Finish>();
    flows_.Step<&Flow::Aim>();
  }

 private:
  AgentSet<Flow>& flows_;
  AgentSet<Link>& links_;
  CoordinatorHandle<central::LinkSystem> coordinator_;
};

}  // namespace numsim::newton
