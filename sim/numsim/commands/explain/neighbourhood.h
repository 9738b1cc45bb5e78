// All that it takes to explain a few agents of a stored run, however large its problem is.
#pragma once

#include "numsim/commands/explain/chosen_agents.h"
#include "numsim/commands/explain/link_users.h"

namespace numsim::commands {

struct Neighbourhood {
  // Its problem starts with the named flows, and with the named links and then those of the named
  // flows. For all these, it has the figures of the whole answer. One more flow, with its links,
  // stands for each priority that no named flow has.
  StoredAnswer answer;
  LinkUsers users;
};

absl::StatusOr<Neighbourhood> ReadNeighbourhood(ProblemParts& parts, const ChosenAgents& named);

}  // namespace numsim::commands
