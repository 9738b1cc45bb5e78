// The messages between hubs and their members, under algorithm.aggregate. A solve starts with each
// member's Declaration, and ends with its Allotment.
#pragma once

#include <deque>
#include <vector>

#include "numsim/engine/messaging/delivery_model.h"
#include "numsim/engine/state/agent_store.h"

namespace numsim {

class Hubs {
 public:
  Hubs(WorkerState& worker, DeliveryModel& delivery) : worker_(worker), delivery_(delivery) {}

  // `flows` has each plain flow's terms, and in place of each hub its members'. Returns the terms
  // by flow agent, or none if there are too many or too few.
  std::vector<const FlowTerms*> Pool(std::vector<const FlowTerms*> flows);

  // The members' shares of the answer, or NaN where a hub has none. With `send`, they are told.
  pb::TimedRows Divide(const AgentStore& agents, bool send);

 private:
  struct Hub {
    Group& group;
    uint32_t flow;  // Among this process's flow agents.
    uint32_t number;
    uint32_t first_member;
    uint32_t members;
  };

  bool any() const { return worker_.setup.pooled(); }
  // A plain flow has no members.
  void ForEachFlow(absl::FunctionRef<void(const Hub&)> visit);
  const FlowTerms* HearDeclarations(const Wave& wave, const Hub& hub,
                                    std::span<const FlowTerms* const> members);

  WorkerState& worker_;
  DeliveryModel& delivery_;
  std::deque<FlowTerms> pooled_;
};

}  // namespace numsim
