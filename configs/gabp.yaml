# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization":
# the larger example, as its text gives it. The experiment itself is papers/bickson-figure-2.yaml.
problem:
  generate: {family: random, flows: 10000, links: 20000, route_length: 10}
algorithm: {method: newton-gabp}
