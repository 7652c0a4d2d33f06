name: format-two
time_zone: Europe/Berlin
horizon: {start: 2026-12-01, end: 2027-03-31, learn_shape: day}
features: [{name: value}]
arms: [{name: none, skip: true}, {name: low, level: 1}, {name: high, level: 4}]
reward: {on_event: value}
resources: [{name: spend, max: level}]
constraints:
  - {name: daily, resource: spend, at_most: 100000, every: day}
  - {name: in all, resource: spend, at_most: 9000000}
reports: {timeout: 1h}
