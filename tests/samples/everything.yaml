problem:
  periods: 3
  nodes: [{name: x, latitude: 1, longitude: 2}, {name: y, latitude: 3, longitude: 4}]
  links:
    - {name: a, capacity: 10 Gbit/s, from: x, to: y, delay: 2 ms}
    - {name: b, capacity: [4e9, 6e9, 5e9]}
  flows:
    - &video
      name: video
      route: [a, b]
      route_changes: [{period: 3, route: [b]}]
      utility: {kind: log, weight: 2}
      max_rate: 3 Gbit/s
      delay_weight: 0.01
      contracts:
        - {first: 1, last: 2, amount: 4e9, coefficients: [1, 0.5]}
        - {first: 3, last: 3, amount: 2e9, penalty: {kind: linear, weight: 1e-9}}
    - {<<: *video, name: late, start: 2, contracts: null}
    - name: backup
      paths: [{links: [a]}, {links: [b]}]
      utility: {kind: piecewise_linear, breakpoints: [0, 1G], slopes: [2e-9, 1e-10]}
network: {delay: 5 ms, jitter: 1 ms, loss: 1%, duplicate: 0%}
limits: {rounds: 100000}
seed: 1
