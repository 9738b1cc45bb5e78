# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 5: the rates of that problem.
problem:
  generate: {family: mixed, flows: 100000, links: 200000, route_length: 10}
# At the paper's own stop, the true gap is about this large.
algorithm: {method: newton-pcg, classic: true, tolerance: 2e-3}
