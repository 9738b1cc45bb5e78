# Zymnis, Trichakis, Boyd and O'Neill, "An Interior-Point Method for Large Scale Network Utility
# Maximization", figure 6: delay against utility, from warm starts. The classic form always starts
# cold, so this takes the default one.
problem:
  generate: {family: random, flows: 100000, links: 200000, route_length: 10}
  delay_weight: 1e-4
algorithm: {method: newton-pcg}
sweep: {vary: ["problem.delay_weight=1e-4..1e2:40:log"], warm: true}
