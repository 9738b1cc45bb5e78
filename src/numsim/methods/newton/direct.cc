// `newton-direct`: the coordinator gathers the links' system and factorises it.

#include "numsim/methods/central/link_system.h"
#include "numsim/methods/central/wiring.h"
#include "numsim/methods/methods.h"
#include "numsim/methods/newton/flow.h"
#include "numsim/methods/newton/interior_point.h"
#include "numsim/methods/newton/link.h"

namespace numsim {
namespace newton {
namespace {

class DirectFlow : public Flow {
 public:
  DirectFlow(const FlowBrief& flow, const Settings& settings)
      : Flow(flow, settings), address_(flow.address) {}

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
    up.Send({give_, in.Sum(&Response::mean) - room_});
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

  Direct(Stage& stage, Team<Flow>& flows, Team<Link>& links, const Goal& /*goal*/)
      : flows_(flows), links_(links), desk_(stage, "newton-gabp or newton-pcg") {
    central::UploadRoutes(stage);
  }

  void Solve() {
    flows_.Step<&Flow::SendResponse>();
    flows_.Step<&Flow::Describe>();
    links_.Step<&Link::Describe>();
    desk_.Consult<&central::LinkSystem::Solve>();
    links_.Step<&Link::Finish>();
    flows_.Step<&Flow::Aim>();
  }

 private:
  Team<Flow>& flows_;
  Team<Link>& links_;
  Desk<central::LinkSystem> desk_;
};

}  // namespace
}  // namespace newton

Method NewtonDirect() {
  return {.name = "newton-direct", .run = newton::RunInteriorPoint<newton::Direct>};
}

}  // namespace numsim
