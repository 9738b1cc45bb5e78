# After the second experiment of Gupta, Vandenberghe and Gerla, "Centralized Network Utility
# Maximization over Aggregate Flows": 66 satellites, 192 links, and 125 classes that start or end at
# one of six gateways. The graph has the paper's size, but is not the paper's.
problem:
  generate: {family: constellation, capacity: 10}
  demands: {model: sample, pairs: 125, flows_per_pair: 10, max_flows_per_pair: 20, random_weights: true}
algorithm: {method: admm, aggregate: true}
