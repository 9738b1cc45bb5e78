// The baseline: a central loop over arrays with the Newton-exact-diagonal rule of Perry,
// Balakrishnan and Shah, "Flowtune: Flowlet Control for Datacenter Networks".
//
//   bench_ned SCENARIO TOLERANCE GAMMA MOST_ITERATIONS

#include <string>

#include "numsim/process/stopwatch.h"
#include "peer.h"

int main(int argc, char** argv) {
  NUMSIM_CHECK(argc == 5);
  const numsim::bench::Arrays problem(argv[1]);
  const double tolerance = std::stod(argv[2]);
  const double gamma = std::stod(argv[3]);
  const int most = std::stoi(argv[4]);
  struct Sums {
    double load = 0;
    double diagonal = 0;
  };
  const numsim::Stopwatch stopwatch;
  std::vector<double> price(problem.links(), 1);
  std::vector<double> load(problem.links());
  std::vector<double> rate(problem.flows());
  std::vector<Sums> sums(problem.links());
  double gap = numsim::kInfinity;
  int iterations = 0;
  while (iterations < most && !(gap <= tolerance)) {
    for (size_t flow = 0; flow < problem.flows(); ++flow) {
      double sum = 0;
      for (const uint32_t link : problem.route(flow)) sum += price[link];
      const double f = rate[flow] = std::min(1 / sum, problem.bound[flow]);
      for (const uint32_t link : problem.route(flow)) {
        sums[link].load += f;
        sums[link].diagonal += f * f;
      }
    }
    const bool check = ++iterations % 10 == 0;
    for (size_t link = 0; link < problem.links(); ++link) {
      price[link] = std::max(0.0, price[link] + gamma * (sums[link].load - problem.capacity[link]) /
                                                    sums[link].diagonal);
      if (check) load[link] = sums[link].load;
      sums[link] = {};
    }
    if (check) gap = problem.Gap(rate.data(), load.data(), price.data());
  }
  std::printf("{\"rounds\": %d, \"solve_seconds\": %g, \"status\": \"%s\"}\n", iterations,
              stopwatch.seconds(), gap <= tolerance ? "converged" : "limit_reached");
}
