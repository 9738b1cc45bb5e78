// The pattern of `dual` as SimGrid actors: one per flow and per link, on the constant network
// model, with a mailbox each and detached sends.
//
//   bench_simgrid SCENARIO ROUNDS

#include <simgrid/s4u.hpp>
#include <string>

#include "numsim/process/stopwatch.h"
#include "peer.h"

int main(int argc, char** argv) {
  namespace s4u = simgrid::s4u;
  s4u::Engine engine(&argc, argv);
  NUMSIM_CHECK(argc == 3);
  s4u::Engine::set_config("network/model:Constant");
  const numsim::bench::Arrays problem(argv[1]);
  const int rounds = std::stoi(argv[2]);
  s4u::NetZone* zone = s4u::create_empty_zone("changing");
  std::vector<std::vector<size_t>> neighbours(problem.flows() + problem.links());
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    for (const uint32_t link : problem.route(flow)) {
      neighbours[flow].push_back(problem.flows() + link);
      neighbours[problem.flows() + link].push_back(flow);
    }
  }
  std::vector<s4u::Mailbox*> boxes;
  std::vector<s4u::Host*> hosts;
  for (size_t agent = 0; agent < neighbours.size(); ++agent) {
    boxes.push_back(s4u::Mailbox::by_name(std::to_string(agent)));
    hosts.push_back(zone->create_host(std::to_string(agent), 1e9)->seal());
  }
  zone->seal();
  std::vector<double> values(neighbours.size(), 1);
  double messages = 0;
  for (size_t agent = 0; agent < neighbours.size(); ++agent) {
    s4u::Actor::create("agent", hosts[agent], [&, agent] {
      const bool is_flow = agent < problem.flows();
      for (int half = 0; half < 2 * rounds; ++half) {
        double sum = 0;
        for (const size_t other : neighbours[agent]) {
          if (is_flow == (half % 2 == 0)) {
            boxes[other]->put_init(&values[agent], sizeof(double))->detach();
          } else {
            sum += *boxes[agent]->get<double>();
            ++messages;
          }
        }
        if (sum > 0) values[agent] = is_flow ? 1 / sum : values[agent] * sum;
      }
    });
  }
  const numsim::Stopwatch stopwatch;
  engine.run();
  std::printf("{\"messages\": %g, \"solve_seconds\": %g}\n", messages, stopwatch.seconds());
}
