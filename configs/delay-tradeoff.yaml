# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization": the curve of utility against latency. Draw it with
#   numsim sweep configs/delay-tradeoff.yaml
problem:
  generate: {family: random, flows: 1000, links: 2000, route_length: 10}
  delay_weight: 1e-4
algorithm: {method: newton-pcg}
sweep:
  vary: ["problem.delay_weight=1e-4..1e2:40:log"]
  warm: true
