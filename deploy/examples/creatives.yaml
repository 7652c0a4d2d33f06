# Chooses which ad to show, under a budget and a promise to a sponsor.
name: creatives

# The budget and the promise are spread over this many page views.
horizon: {decisions: 1_000_000}

# What is known about a page view.
features:
  - {name: section, values: [news, sport, travel]}  # categorical; other values share one slot
  - {name: visits}                                  # numeric; send it raw

# Attributes are numbers of your own, for formulas to use.
arms:
  - {name: house-ad, skip: true}  # always allowed, and needs no report
  - {name: banner, attributes: {fee: 0.002, sponsor: 0}}
  - {name: video, attributes: {fee: 0.009, sponsor: 0}}
  - {name: sponsor-banner, attributes: {fee: 0.003, sponsor: 1}}

# The event is a click, and each is worth 1.
reward: {on_event: 1}

# These do not hang on the event, so every report gives them.
resources:
  - {name: spend, max: fee}
  - {name: sponsored, max: sponsor}

constraints:
  - {resource: spend, at_most: 3000}          # never exceeded
  - {resource: sponsored, at_least: 200_000}  # met by the end of the horizon

# Report the showing with `partial`, and a click when it comes. Silence then means no click.
reports: {timeout: 5m}
