# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization",
# figure 3: the iterations in each Newton step of that run.
problem:
  generate: {family: random, flows: 10000, links: 20000, route_length: 1.5}
# The step counts only for `dual`.
algorithm: {method: newton-gabp, classic: true, step: 1}
limits: {rounds: 2000}
sweep: {vary: ["algorithm.method=newton-gabp,newton-pcg,dual"]}
