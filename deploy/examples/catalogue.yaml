# Prices many products, each with its own stock. Each product is an item.
# Items are not in this file. Put them from a spreadsheet, with `bursar items put products.csv`:
#
#   name,category,listed,cost,stock
#   red-mug,kitchen,12.50,4.80,40
name: catalogue

# The stock is spread over this many visitors, of all products together.
# To go by the clock instead, write {end: 2027-03-31}, and add a `time_zone`.
horizon: {decisions: 1_000_000}

features:
  - {name: past_orders}
  - {name: category, buckets: 256}  # a label: a new product starts as those of its category

attributes:
  - {name: listed}  # the list price
  - {name: cost}

arms:
  - {name: sold-out, skip: true}  # always allowed, and needs no report
  - {name: price, range: {from: 0.7, to: 1.6, count: 10}}  # multiples of the list price

offer: level * listed

# The event is a sale.
reward: {on_event: offer - cost}

resources:
  # One unit is held for each open offer, so that the last is never sold twice.
  - {name: units, max: 1, on_event: 1}

constraints:
  # A product with no `stock` of its own gets this bound, and so is sold out.
  - {name: stock, resource: units, at_most: 0, for_each: [item]}

# An offer that is not reported in this time counts as declined.
reports: {timeout: 30m}
