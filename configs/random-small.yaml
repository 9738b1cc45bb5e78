# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization": the first example.
problem:
  generate: {family: random, flows: 1000, links: 2000, route_length: 10}
algorithm: {method: newton-direct}
