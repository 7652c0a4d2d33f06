name: format-1
horizon: {decisions: 1000}
features:
  - {name: value}
  - {name: device, values: [phone]}
  - {name: site, buckets: 50}
arms:
  - {name: no-bid, skip: true}
  - {name: low, level: 1, attributes: {fee: 0.25}}
  - {name: high, level: 2, attributes: {fee: 0.5}}
  - {name: flat, attributes: {fee: 1}}
offer: fee * value
reward: {on_event: value}
resources:
  - {name: spend, max: 4, on_event: learned}
  - {name: views}
constraints:
  - {resource: spend, at_most: 4000}
  - {resource: reward, per: spend, at_least: 1.5}
reports: {timeout: 10m, on_timeout: max}
learner: {seed: 1}
