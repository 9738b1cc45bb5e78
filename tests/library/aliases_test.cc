// A program in the words of version 1.0. examples/own_method of that version is built too.

#include "numsim/agent/backstage.h"
#include "numsim/agent/binding.h"
#include "numsim/agent/brief.h"
#include "numsim/agent/certifier.h"
#include "numsim/agent/desk.h"
#include "numsim/agent/jury.h"
#include "numsim/agent/ledger.h"
#include "numsim/agent/mail.h"
#include "numsim/agent/stage.h"
#include "numsim/agent/team.h"
#include "numsim/formats/scenario/export.h"
#include "numsim/numsim.h"
#include "support.h"

namespace numsim {
namespace {

struct EarlierFlow {
  using Brief = FlowBrief;
  struct Spec {};  // Its own, which means nothing to numsim.
  explicit EarlierFlow(const Brief& /*flow*/) {}
  void Send(Outboxes<Rate> out) const { out[0].Send({1}); }
  void PutForward(FlowClaim claim) const { claim.rates[0] = 1; }
};

struct EarlierLink {
  using Brief = LinkBrief;
  explicit EarlierLink(const Brief& /*link*/) {}
  void Sense(Gauge gauge, Download dealt, Outbox<Price> out) {
    price = dealt.values[0] / gauge.capacity;
    out.Send({price});
  }
  void PutForward(Claim claim) const { claim.value = price; }
  double price = 0;
};

struct EarlierCoordinator {
  Price Decide(Deal<kLinks> deal, Ledger& ledger) const {
    deal.values[0] = ledger.must_stop() ? 0 : 1;
    return {};
  }
};

TEST(Aliases, AProgramInTheEarlierNamesRuns) {
  const auto program = [](Stage& stage) {
    Team<EarlierFlow> flows(stage);
    Team<EarlierLink> links(stage);
    Desk<EarlierCoordinator> desk(stage);
    Certifier certifier(stage);
    EXPECT_FALSE(Jury(stage).Due(0));
    do {
      flows.Step<&EarlierFlow::Send>();
      desk.Consult<&EarlierCoordinator::Decide>();
      links.Step<&EarlierLink::Sense>();
    } while (certifier.Continue(flows, links));
  };
  pb::Scenario scenario = Listed(
      *FromText("problem: {links: [{name: a, capacity: 1}], flows: [{name: f, route: [a]}]}"));
  scenario.mutable_algorithm()->set_method("earlier");
  EXPECT_EQ(RunScenario(scenario, {.methods = {{"earlier", program}}})->result.status(),
            pb::Result::CONVERGED);
}

}  // namespace
}  // namespace numsim
