# Gupta, Vandenberghe and Gerla, "Centralized Network Utility Maximization over Aggregate Flows",
# table 3: two methods on the constellation. The graph has the paper's size, but is not the paper's.
problem:
  generate: {family: constellation, capacity: 10}
  demands: {pairs: 125, flows_per_pair: 10, max_flows_per_pair: 20, random_weights: true}
algorithm: {method: admm, classic: true, aggregate: true, penalty: 40}
limits: {rounds: 20000}
sweep:
  vary:
    - problem.demands.pairs=50,75,100,125
    - "algorithm={method: admm, classic: true, aggregate: true, penalty: 40},
      {method: chambolle-pock, classic: true, step: 4.9e-4, price_step: 10, extrapolation: 0.1}"
