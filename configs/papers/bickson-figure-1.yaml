# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization",
# figure 1: GaBP against Cholesky and dual decomposition. The code that went with the paper has 3
# links per route, although the text says 10.
problem:
  generate: {family: random, flows: 1000, links: 2000, route_length: 3}
# The step counts only for `dual`.
algorithm: {method: newton-gabp, classic: true, step: 1}
limits: {rounds: 2000}
sweep: {vary: ["algorithm.method=newton-gabp,newton-direct,dual"]}
