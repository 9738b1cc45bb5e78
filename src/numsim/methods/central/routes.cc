#include "numsim/methods/central/routes.h"

#include "numsim/agent/agent_set.h"
#include "numsim/messages/central.rows.h"

namespace numsim::central {
namespace {

class Link {
 public:
  using Spec = LinkSpec;
  explicit Link(const LinkSpec& link) : address_(link.address) {}
  void Introduce(Outbox<Address> out) const { out.Send({address_}); }

 private:
  double address_;
};

class Flow {
 public:
  using Spec = FlowSpec;
  explicit Flow(const FlowSpec& flow) : address_(flow.address), lanes_(flow.lanes) {}

  void Describe(Inboxes<Address> in, Upload<Hop> up) const {
    for (size_t lane = 0; lane < lanes_; ++lane) {
      for (const Address link : in[lane]) {
        up.Send({address_ + static_cast<double>(lane), link.link});
      }
    }
  }

 private:
  double address_;
  size_t lanes_;
};

}  // namespace

void UploadRoutes(MethodContext& context) {
  AgentSet<Link>(context).Step<&Link::Introduce>();
  AgentSet<Flow>(context).Step<&Flow::Describe>();
  context.Discard<Address>(kLinks);
}

}  // namespace numsim::central
