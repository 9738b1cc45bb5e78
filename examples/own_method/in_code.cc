// Builds a problem in code and runs it: three flows, weighted 1, 2 and 3, share a link of 12.

#include <iostream>
#include <string>

#include "numsim/numsim.h"

int main() {
  numsim::pb::Scenario scenario;
  numsim::pb::Link& link = *scenario.mutable_problem()->add_links();
  link.set_name("a");
  link.add_capacity(12);
  for (const int weight : {1, 2, 3}) {
    numsim::pb::Flow& flow = *scenario.mutable_problem()->add_flows();
    flow.set_name("f" + std::to_string(weight));
    flow.add_route("a");
    flow.mutable_utility()->add_weight(weight);
  }
  const absl::StatusOr<numsim::Answer> answer = numsim::RunScenario(scenario);
  if (!answer.ok()) {
    std::cerr << answer.status() << "\n";
    return 2;
  }
  for (const numsim::FlowRow& row : answer->flows) std::cout << row.flow << " " << row.rate << "\n";
  return answer->result.status();
}
