# Trichakis, Zymnis and Boyd, "Dynamic Network Utility Maximization with Delivery Contracts", figure
# 5: the flows' prices, less subsidies. The paper does not give its capacities; these lie in its
# ranges.
problem:
  periods: 10
  links:
    - {name: a, capacity: [5.4, 4.7, 5.8, 4.3, 5.1, 5.6, 4.9, 5.3, 4.4, 5.7]}
    - {name: b, capacity: [7.2, 5.9, 9.1, 6.4, 8.3, 9.6, 6.8, 7.7, 4.9, 8.8]}
    - {name: c, capacity: [4.6, 5.5, 5.2, 5.9, 4.2, 5.0, 5.7, 4.5, 5.3, 4.8]}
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
algorithm: {method: dual, classic: true, step: 0.01, initial_price: 0, check_every: 1}
