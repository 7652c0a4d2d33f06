bursar_library(ledger
  SOURCES allowance.cc books.cc decision_id.cc hold.cc hold_table.cc ledger.cc receipts.cc
  PUBLIC bursar_config absl::btree absl::flat_hash_set absl::function_ref
  PRIVATE OpenSSL::Crypto)
