# Trichakis, Zymnis and Boyd, "Dynamic Network Utility Maximization with Delivery Contracts", figure
# 9: model predictive control against the prescient plan, on one draw of the capacities.
problem:
  periods: 10
  links:
    - {name: a, capacity: 5}
    - {name: b, capacity: 7}
    - {name: c, capacity: 5}
  flows:
    - name: f1
      route: [a, b]
      max_rate: 4.5
      contracts: [{first: 1, last: 3, amount: 12}, {first: 6, last: 8, amount: 10}]
    - name: f2
      route: [b, c]
      max_rate: 4.5
      contracts: [{first: 3, last: 6, amount: 12}]
    - name: f3
      route: [a, b, c]
      max_rate: 4.5
      contracts: [{first: 3, last: 10, amount: 12}]
control:
  capacities:
    - {links: [a, c], kind: uniform, low: 4, high: 6}
    - {links: [b], kind: uniform, low: 4, high: 10}
sweep: {vary: ["control.forecast=mean,perfect"]}
