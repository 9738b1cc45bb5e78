# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization": the large example.
problem:
  generate: {family: random, flows: 100000, links: 200000, route_length: 10}
algorithm: {method: newton-pcg}
