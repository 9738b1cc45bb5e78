# Liao and Sun, "Gaussian Belief Propagation for Solving Network Utility Maximization with Delivery
# Contracts", figure 2: the gap under GaBP and dual decomposition.
problem:
  periods: 10
  generate: {family: contracts, flows: 100, links: 200, route_length: 6}
# Undamped, GaBP can diverge at this length of route. The step counts only for `dual`.
algorithm: {method: newton-gabp, classic: true, damping: 0.7, step: 0.001}
limits: {rounds: 3000}
sweep: {vary: ["algorithm.method=newton-gabp,dual"]}
