#include <sstream>

#include "client/replay/table_reader.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, size_t size) {
  std::istringstream input(std::string(data, size));
  auto table = bursar::TableReader::Open(input, "log", {});
  if (!table.ok()) return 0;
  const size_t column = table->RequireColumn("price").value_or(0);
  while (table->Next().value_or(false)) {
    table->Number(column).IgnoreError();
    table->Text(column).IgnoreError();
  }
  return 0;
}
