# Bickson, Tock, Zymnis, Boyd and Dolev, "Distributed Large Scale Network Utility Maximization",
# section V-B: the counts at 100,000 flows. The code that went with the paper has 1.5 links per route,
# although the text says 10.
problem:
  generate: {family: random, flows: 100000, links: 200000, route_length: 1.5}
algorithm: {method: newton-gabp, classic: true}
sweep: {vary: ["algorithm.method=newton-gabp,newton-pcg"]}
