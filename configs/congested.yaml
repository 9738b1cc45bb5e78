# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization": a few links carry 30% of all flows, and a few flows have very long routes.
problem:
  generate: {family: congested, flows: 100000, links: 200000, route_length: 10}
algorithm: {method: newton-pcg}
