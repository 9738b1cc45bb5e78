# Asynchronous agents ride out a failure, a newcomer, a crash and a split. They learn of each only
# from messages and timeouts.
problem:
  links:
    - {name: north, capacity: 10 Gbit/s}
    - {name: south, capacity: 4 Gbit/s}
    - {name: core, capacity: 12 Gbit/s}
  flows:
    - {name: video, paths: [{links: [north, core]}, {links: [south, core]}], utility: {weight: 2}}
    - {name: backup, route: [south]}
    - {name: web, route: [core]}
    - {name: update, route: [north, core]}
algorithm: {method: dual, asynchronous: true, tolerance: 1e-3}
network: {delay: 5 ms, jitter: 2 ms, loss: 5%}
events:
  - {at: 2 s, kind: fail, agents: ["link:north"]}
  - {at: 4 s, kind: recover, agents: ["link:north"]}
  - {at: 6 s, kind: join, agents: ["flow:update"]}
  - {at: 8 s, kind: crash, agents: ["link:core"], duration: 200 ms}
  - {at: 10 s, kind: split, agents: ["link:south", "flow:backup"], duration: 500 ms}
