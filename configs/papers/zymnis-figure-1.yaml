# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 1: Newton steps by Cholesky on the small network.
problem:
  generate: {family: random, flows: 1000, links: 2000, route_length: 10}
algorithm: {method: newton-direct, classic: true, tolerance: 1e-8}
