# After the first experiment of Gupta, Vandenberghe and Gerla, "Centralized Network Utility
# Maximization over Aggregate Flows": 6 nodes, 14 links, and a class for each pair of nodes.
# The graph has the paper's size, but is not the paper's.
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
  demands: {flows_per_pair: 10, max_flows_per_pair: 20, random_weights: true}
# The last four are the paper's parameters, which count only with classic: true.
algorithm: {method: admm, aggregate: true, penalty: 20, step: 0.015, price_step: 1, extrapolation: 1}
