bursar_library(ledger
  SOURCES accounts.cc allowance.cc arm_table.cc books.cc calendar.cc decision_id.cc entries.cc
          hold.cc hold_table.cc item_table.cc key_account.cc key_balance.cc key_ledger.cc
          keyed_hash.cc keys.cc last_use.cc ledger.cc overbooking.cc past_periods.cc
          quarter_totals.cc receipts.cc segments.cc subject_counts.cc
  PUBLIC bursar_config absl::btree absl::flat_hash_set absl::function_ref
  PRIVATE OpenSSL::Crypto)
