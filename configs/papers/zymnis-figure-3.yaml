# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 3: the same with congested links and long routes. Dual decomposition has the
# best step of 0.01, 0.03, 0.1, 0.3 and 1 at a tenth of the size.
problem:
  generate: {family: congested, flows: 100000, links: 200000, route_length: 10}
# The step counts only for `dual`.
algorithm: {method: newton-pcg, classic: true, step: 0.1}
limits: {rounds: 4000}
sweep: {vary: ["algorithm.method=newton-pcg,dual"]}
