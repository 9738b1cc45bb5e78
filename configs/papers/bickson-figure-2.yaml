# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization",
# figure 2: GaBP against PCG and dual decomposition. The code that went with the paper has 1.5 links
# per route, although the text says 10.
problem:
  generate: {family: random, flows: 10000, links: 20000, route_length: 1.5}
# The step counts only for `dual`.
algorithm: {method: newton-gabp, classic: true, step: 1}
limits: {rounds: 2000}
sweep: {vary: ["algorithm.method=newton-gabp,newton-pcg,dual"]}
