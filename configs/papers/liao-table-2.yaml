# Liao and Sun, "Gaussian Belief Propagation for Solving Network Utility Maximization with Delivery
# Contracts", table 2: the same on the larger network.
problem:
  periods: 10
  generate: {family: contracts, flows: 500, links: 1000, route_length: 6}
# Undamped, GaBP can diverge at this length of route. The step counts only for `dual`.
algorithm: {method: newton-gabp, classic: true, damping: 0.7, step: 0.001}
limits: {rounds: 3000}
sweep: {vary: ["algorithm.method=newton-gabp,newton-pcg"]}
