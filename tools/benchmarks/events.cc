// The pattern of simgrid.cc as event-driven agents: each adds up what it hears, and once per
// interval sends all its neighbours a value. It is the numsim program with the method `events`.

#include "numsim/agent/method.h"
#include "numsim/numsim.h"

namespace {

using numsim::EventContext, numsim::Rate;

template <typename ItsSpec>
class Agent {
 public:
  using Spec = ItsSpec;

  explicit Agent(const Spec& /*spec*/) {}

  void OnStart(EventContext& self) const { self.SetTimer(self.interval() * self.Uniform()); }
  void OnMessage(size_t /*port*/, const Rate& row, EventContext& /*self*/) { sum_ += row.rate; }

  void OnTimer(EventContext& self) {
    if (sum_ > 0) value_ = 1 / sum_;
    sum_ = 0;
    self.SendAll(Rate{value_});
    self.SetTimer(self.interval());
  }

  void WriteEstimate(numsim::Estimate estimate) const { estimate.value = value_; }

 private:
  double sum_ = 0;
  double value_ = 1;
};

void Run(numsim::MethodContext& context) {
  numsim::AgentSet<Agent<numsim::PathSpec>> flows(context);
  numsim::AgentSet<Agent<numsim::LinkSpec>> links(context);
  numsim::SnapshotCertifier certifier(context);
  do {
    flows.React<Rate>();
    links.React<Rate>();
  } while (certifier.Continue(flows, links));
}

}  // namespace

int main(int argc, char** argv) {
  return numsim::Main(argc, argv, {{.name = "events", .run = Run, .always_asynchronous = true}});
}
