// Gives any method feasible rates, a certified gap and its stop, by messages.
#pragma once

#include <cstdint>
#include <memory>

#include "numsim/agent/jury.h"
#include "numsim/agent/team.h"

namespace numsim {

class Certifier {
 public:
  // The links send their Opening, which the method's flows may read too. If any flow minds delay,
  // the flows then send their DelayWeight.
  explicit Certifier(Stage& stage);
  ~Certifier();

  // Call once per round; returns whether the run goes on. When a check is due, the agents take
  // their `PutForward` step, which fills a Claim or FlowClaim, and spend one round to certify it.
  template <typename Flow, typename Link>
  bool Continue(Team<Flow>& flows, Team<Link>& links) {
    if (!jury_.Due(stage_.options().asynchronous() ? 0 : 1)) return true;
    flows.template Step<&Flow::PutForward>();
    links.template Step<&Link::PutForward>();
    return Check();
  }

  // For a method whose own round carries the check. Once the flows have sent their claimed rates as
  // Rate and the links have claimed prices, Attest has the links send a Quote, and Judge asks for
  // the verdict, as Jury::Judge does.
  void Attest();
  bool Judge(int64_t rounds_needed);

 private:
  struct Witnesses;

  void Open();
  bool Check();

  internal::Backstage& stage_;
  Jury jury_;
  std::unique_ptr<Witnesses> witnesses_;
  size_t changes_ = 0;
};

}  // namespace numsim
