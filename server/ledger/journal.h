#pragma once

namespace bursar {
namespace storage::v1 {
class Entry;
}  // namespace storage::v1

// Is told of each change to the books as it is made.
class Journal {
 public:
  virtual ~Journal() = default;
  virtual void Append(const storage::v1::Entry& entry) = 0;
};

}  // namespace bursar
