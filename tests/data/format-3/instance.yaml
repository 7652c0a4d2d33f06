name: format-3
horizon: {start: 2026-12-01}
arms: [{name: no-bid, skip: true}, {name: bid, level: 2}]
reward: {on_event: 5}
resources: [{name: spend, max: level, on_event: level}]
constraints:
  - {resource: spend, at_most: 4000, every: day}
  - {resource: spend, at_most: 9000}
learner: {dual: none}
