# Liao and Sun's example of GaBP Newton steps with delivery contracts: 100 flows, 200 links and
# 10 periods, with one contract per flow.
problem:
  periods: 10
  generate: {family: contracts, flows: 100, links: 200, route_length: 6}
algorithm: {method: newton-gabp}
