# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization": admission control, with linear utilities for 40% of the flows.
problem:
  generate: {family: mixed, flows: 1000, links: 2000, route_length: 10}
algorithm: {method: newton-pcg}
