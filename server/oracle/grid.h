#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace bursar {

// Rows of doubles, each aligned and padded to whole vector registers so that loops over them need
// no remainder. It starts as all zeros, the padding too.
class Grid {
 public:
  static constexpr size_t kLanes = 4;

  Grid() = default;
  Grid(size_t rows, size_t columns) { Reshape(rows, columns); }

  // Allocates only if it is larger than ever before. The entries are then left over from before.
  void Reshape(size_t rows, size_t columns) {
    rows_ = rows;
    columns_ = columns;
    if (blocks_.size() * kLanes < rows * stride()) blocks_.resize(rows * stride() / kLanes);
  }

  size_t rows() const { return rows_; }
  size_t columns() const { return columns_; }
  // The columns and the padding.
  size_t stride() const { return (columns_ + kLanes - 1) / kLanes * kLanes; }

  double* data() { return reinterpret_cast<double*>(blocks_.data()); }
  const double* data() const { return reinterpret_cast<const double*>(blocks_.data()); }

  std::span<double> operator[](size_t row) { return {data() + (row * stride()), columns_}; }
  std::span<const double> operator[](size_t row) const {
    return {data() + (row * stride()), columns_};
  }

 private:
  struct alignas(kLanes * sizeof(double)) Block {
    std::array<double, kLanes> lanes;
  };

  size_t rows_ = 0;
  size_t columns_ = 0;
  std::vector<Block> blocks_;
};

}  // namespace bursar
