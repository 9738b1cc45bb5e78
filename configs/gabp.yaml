# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization":
# the larger example. Its first example is random-small.yaml with --method newton-gabp.
problem:
  generate: {family: random, flows: 10000, links: 20000, route_length: 10}
algorithm: {method: newton-gabp}
