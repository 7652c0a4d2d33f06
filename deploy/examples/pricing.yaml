# Prices a product of which there is only so much.
name: pricing

# The stock is spread over this many visitors.
# To go by the clock instead, write {end: 2027-03-31}, and add a `time_zone`.
horizon: {decisions: 100_000}

# What the shop knows about a visitor. Send raw values: Bursar learns their scales.
features:
  - {name: past_orders}                          # numeric
  - {name: channel, values: [search, mail, ad]}  # categorical; other values share one slot

arms:
  - {name: sold-out, skip: true}  # always allowed, and needs no report
  - {name: price, range: {from: 20, to: 95, count: 16}}

# The event is a sale, and it brings the price less what the item cost.
reward: {on_event: level - 12}

resources:
  # One item is held for each open offer, so that the last is never sold twice.
  - {name: stock, max: 1, on_event: 1}

constraints:
  - {resource: stock, at_most: 8000}

# An offer that is not reported in this time counts as declined.
reports: {timeout: 30m}
