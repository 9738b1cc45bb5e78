# Classic dual decomposition on timers. The fixed step settles at this delay, and the same step
# oscillates with --set network.delay=40ms.
problem:
  links:
    - {name: first, capacity: 10}
    - {name: second, capacity: 10}
    - {name: third, capacity: 5}
  flows:
    - {name: long, route: [first, second, third]}
    - {name: hop 1, route: [first]}
    - {name: hop 2, route: [second], utility: {weight: 2}}
    - {name: hop 3, route: [third]}
algorithm: {method: dual, classic: true, asynchronous: true, step: 0.0008, initial_price: 0.3, interval: 2 ms, tolerance: 1e-9}
network: {delay: 10 ms}
limits: {simulated_time: 4 s}
