#!/usr/bin/env bash
# Replays one log in the forms that people bring, and through the instance files of the guides.
set -euo pipefail
cd "$(dirname "$0")/../.."
source tests/support/shell.sh

# A week of 2025, with a row each minute.
awk 'BEGIN {
  srand(1)
  print "time,city,device,value,past_orders,price"
  for (i = 0; i < 10080; i++)
    printf "%d,Málaga,%s,%.2f,%d,%.2f\n", 1748815200 + 60 * i, (i % 2 ? "phone" : "Desktop"),
      1 + 9 * rand(), i % 5, 0.2 + 3 * rand()
}' >"$scratch/log.csv"

# replay LOG [FLAG...]
replay() {
  bursar replay "$@" --market first-price --threshold price --value value --json 2>"$scratch/said"
}
score() {
  replay "$@" --category city --budget 500 | jq -c '[.rows, .bursar]'
}

clean=$(score "$scratch/log.csv")
gzip --keep "$scratch/log.csv"
expect "gzip" "$clean" "$(score "$scratch/log.csv.gz")"
expect "standard input" "$clean" "$(score - <"$scratch/log.csv")"
expect "gzip in a pipe" "$clean" "$(score <(cat "$scratch/log.csv.gz"))"
expect "Windows-1252 with euros" "$clean" \
  "$(sed '2,$s/$/ €/' "$scratch/log.csv" | iconv -f UTF-8 -t WINDOWS-1252 | score -)"
head -c 9000 "$scratch/log.csv.gz" | replay - >/dev/null && fail "half an archive was played"
grep -q 'cut short' "$scratch/said"

sed '1a 1,x,phone,,1,\n1,x,phone,oops,1,2' "$scratch/log.csv" >"$scratch/gaps.csv"
replay "$scratch/gaps.csv" >/dev/null && fail "bad rows were passed over unasked"
grep -q "gaps.csv:2: column 'price'" "$scratch/said"
expect "without its bad rows" "$clean" "$(score "$scratch/gaps.csv" --skip-bad-rows)"
grep -q 'skipped: 2' "$scratch/said"

for guide in bidder pricing; do
  # shellcheck disable=SC2016 # The backticks are Markdown's.
  sed -n '/^```yaml/,/^```/{/^```/d;p}' "docs/guide-$guide.md" >"$scratch/$guide.yaml"
done
replay "$scratch/log.csv" --config "$scratch/bidder.yaml" >/dev/null && fail "it needs a time"
grep -q -- '--time' "$scratch/said"
expect "that the bidder spends most of each day's 400, and no more" true "$(
  replay "$scratch/log.csv" --config "$scratch/bidder.yaml" --time time |
    jq '.status.constraints[0].past_periods[:6] | length == 6 and all(.progress | . > 300 and . <= 400)'
)"
grep -q 'was moved by' "$scratch/said"
grep -q "did you mean 'desktop'" "$scratch/said"

awk -F, -v OFS=, 'NR > 1 { $6 *= 30 } 1' "$scratch/log.csv" >"$scratch/visits.csv"
expect "that the shop sells about a week's part of its stock" true "$(
  bursar replay "$scratch/visits.csv" --market posted-price --threshold price --time time --json \
    --config "$scratch/pricing.yaml" | jq '.bursar.used / .budget | . > 0.7 and . < 1.5'
)"
