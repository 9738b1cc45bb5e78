# Gupta, Vandenberghe and Gerla, "Centralized Network Utility Maximization over Aggregate Flows",
# table 1: three methods on the small graph, with parameters after table 2. The graph has the paper's
# size, but is not the paper's.
problem:
  topology:
    edges:
      - {from: n1, to: n2, capacity: 10}
      - {from: n2, to: n3, capacity: 10}
      - {from: n3, to: n4, capacity: 10}
      - {from: n4, to: n5, capacity: 10}
      - {from: n5, to: n6, capacity: 10}
      - {from: n6, to: n1, capacity: 10}
      - {from: n2, to: n5, capacity: 10}
  demands: {pairs: 30, flows_per_pair: 10, max_flows_per_pair: 20, random_weights: true}
algorithm: {method: admm, classic: true, aggregate: true, penalty: 20}
limits: {rounds: 20000}
sweep:
  vary:
    - problem.demands.pairs=10,15,20,25,30
    # The paper's step for Chambolle-Pock, 0.013 and more, does not settle on this graph.
    - "algorithm={method: admm, classic: true, aggregate: true, penalty: 20},
      {method: chambolle-pock, classic: true, step: 0.008, price_step: 1, extrapolation: 1},
      {method: projected-gradient, classic: true, aggregate: true, step: 0.0107}"
