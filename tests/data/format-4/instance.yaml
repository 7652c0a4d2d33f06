name: format-4
horizon: {start: 2026-12-01}
features: [{name: brand, buckets: 8}]
attributes: [{name: fee}]
arms: [{name: show}]
reward: {on_event: 5}
resources: [{name: spend, max: fee, on_event: fee}]
constraints:
  - {name: budget, resource: spend, at_most: 10, for_each: [item], risk: 0.01}
  - {name: daily, resource: spend, at_most: 9000, every: day, for_each: [brand]}
  - {name: person, resource: spend, at_most: 4, for_each: [subject]}
learner: {dual: none}
