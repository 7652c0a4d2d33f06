# Chooses which campaign to show. Each campaign is an item, with budgets and dates of its own.
# Items are not in this file. Put them from a spreadsheet, with `bursar items put campaigns.csv`:
#
#   name,advertiser,per_click,budget,start,end
#   spring-sale,acme,0.40,5000,2027-03-01,2027-03-31
name: ad-server

# It runs for good. Each campaign's budget is spread up to the campaign's own end.
horizon: {start: 2026-01-01}
time_zone: UTC

features:
  - {name: device, values: [phone, tablet, desktop]}
  - {name: advertiser, buckets: 1024}  # a label of each campaign, so requests leave it out

attributes:
  - {name: per_click}  # what a click pays; it comes with the campaign
  - {name: score}      # optional: your own model's guess at the chance of a click, in each request

arms:
  - {name: house-ad, skip: true}  # always allowed, and needs no report
  - {name: show}

# The event is a click.
reward: {on_event: per_click}

resources:
  - {name: spend, max: per_click, on_event: per_click}
  # Report each ad that was shown, as a part, so that its decision stays open for the click:
  #   bursar report ID views=1 --partial --report-id view
  #   bursar report ID --event
  # A view that is not reported does not count against the frequency cap.
  - {name: views, max: 1}

constraints:
  # A campaign with no `budget` of its own gets this one, and so is never shown.
  # Each view holds the price of a click until it is reported. If that ties up small budgets, add
  # `risk: 0.001`.
  - {name: budget, resource: spend, at_most: 0, for_each: [item]}
  # All campaigns of one advertiser share this.
  - {name: daily advertiser cap, resource: spend, at_most: 2000, every: day, for_each: [advertiser]}
  # Each request must name its `subject`, such as a user id. Without this cap none is needed, and
  # decisions do not wait for the disk.
  - {name: frequency, resource: views, at_most: 3, every: day, for_each: [item, subject]}

# A click that is not reported in this time counts as none.
reports: {timeout: 10m}
