bursar_library(ledger
  SOURCES accounts.cc allowance.cc arm_table.cc books.cc calendar.cc decision_id.cc entries.cc
          hold.cc hold_table.cc last_use.cc ledger.cc past_periods.cc quarter_totals.cc receipts.cc
  PUBLIC bursar_config absl::btree absl::flat_hash_set absl::function_ref
  PRIVATE OpenSSL::Crypto)
