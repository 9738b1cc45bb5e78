# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 2: PCG against dual decomposition, with the best step of 0.3, 1, 2, 3 and 5 at
# a tenth of the size.
problem:
  generate: {family: random, flows: 100000, links: 200000, route_length: 10}
# The step counts only for `dual`.
algorithm: {method: newton-pcg, classic: true, step: 2}
limits: {rounds: 6000}
sweep: {vary: ["algorithm.method=newton-pcg,dual"]}
