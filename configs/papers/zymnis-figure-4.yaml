# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 4: PCG with linear utilities for 40% of the flows.
problem:
  generate: {family: mixed, flows: 100000, links: 200000, route_length: 10}
# At the paper's own stop, the true gap is about this large.
algorithm: {method: newton-pcg, classic: true, tolerance: 2e-3}
