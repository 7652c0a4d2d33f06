# Bids in first-price auctions, under a budget and a least return on spend.
name: bidding

# The budget is spread over this many auctions, skipped ones included.
# To go by the clock instead, write {start: 2027-03-01, end: 2027-03-31}, and add a `time_zone`.
horizon: {decisions: 1_000_000}

# What the bidder knows about an auction. Send raw values: Bursar learns their scales.
features:
  - {name: value}                                     # numeric: what a win is worth
  - {name: device, values: [phone, tablet, desktop]}  # categorical; other values share one slot
  - {name: site, buckets: 1024}                       # categorical, hashed

arms:
  - {name: no-bid, skip: true}  # always allowed, and needs no report
  - {name: bid, range: {from: 0.1, to: 10, count: 24, spacing: geometric, round_to: 0.01}}

# The event is a win, and it brings the auction's value.
reward: {on_event: value}

resources:
  # `max` is held until the report comes. In a second-price auction write `on_event: learned`, and
  # report the price with each win.
  - {name: spend, max: level, on_event: level}

constraints:
  - {resource: spend, at_most: 250_000}            # never exceeded; with `every: day`, each day
  - {resource: reward, per: spend, at_least: 2.5}  # met by the end of the horizon

# An auction that is not reported in this time counts as lost.
reports: {timeout: 10m}
