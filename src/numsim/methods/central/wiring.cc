#include "numsim/methods/central/wiring.h"

#include "numsim/agent/team.h"
#include "numsim/messages/central.rows.h"

namespace numsim::central {
namespace {

class Link {
 public:
  using Brief = LinkBrief;
  explicit Link(const LinkBrief& link) : address_(link.address) {}
  void Introduce(Outbox<Address> out) const { out.Send({address_}); }

 private:
  double address_;
};

class Flow {
 public:
  using Brief = FlowBrief;
  explicit Flow(const FlowBrief& flow) : address_(flow.address), lanes_(flow.lanes) {}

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

void UploadRoutes(Stage& stage) {
  Team<Link>(stage).Step<&Link::Introduce>();
  Team<Flow>(stage).Step<&Flow::Describe>();
  stage.Discard<Address>(kLinks);
}

}  // namespace numsim::central
