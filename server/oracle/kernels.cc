#include "server/oracle/kernels.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

#include "server/base/vectorized.h"

namespace bursar {
namespace {

constexpr size_t kLanes = Grid::kLanes;
using Lanes = double __attribute__((vector_size(kLanes * sizeof(double)), may_alias));

const Lanes* AsLanes(const double* row) { return reinterpret_cast<const Lanes*>(row); }
Lanes* AsLanes(double* row) { return reinterpret_cast<Lanes*>(row); }
size_t Blocks(ConstRow row) { return (row.size() + kLanes - 1) / kLanes; }

// Passes the number of blocks in a row to `run`, as a constant if it is small. The loops over a
// short row are then unrolled, with the row in registers, which halves their instructions.
template <size_t Most = 6, typename Run>
[[gnu::always_inline]] inline void WithBlocks(ConstRow row, const Run& run) {
  if constexpr (Most == 0) {
    run(Blocks(row));
  } else if (Blocks(row) == Most) {
    run(std::integral_constant<size_t, Most>());
  } else {
    WithBlocks<Most - 1>(row, run);
  }
}

// Four products at once share their loads of x, and the work of summing across lanes.
[[gnu::always_inline]] inline void DotFour(const std::array<const double*, kLanes>& rows,
                                           const Lanes* __restrict x, size_t blocks,
                                           double* __restrict out) {
  Lanes a = {};
  Lanes b = {};
  Lanes c = {};
  Lanes d = {};
#pragma GCC unroll 6
  for (size_t i = 0; i < blocks; ++i) {
    const Lanes input = x[i];
    a += input * AsLanes(rows[0])[i];
    b += input * AsLanes(rows[1])[i];
    c += input * AsLanes(rows[2])[i];
    d += input * AsLanes(rows[3])[i];
  }
  const Lanes ab =
      __builtin_shufflevector(a, b, 0, 4, 2, 6) + __builtin_shufflevector(a, b, 1, 5, 3, 7);
  const Lanes cd =
      __builtin_shufflevector(c, d, 0, 4, 2, 6) + __builtin_shufflevector(c, d, 1, 5, 3, 7);
  *AsLanes(out) =
      __builtin_shufflevector(ab, cd, 0, 1, 4, 5) + __builtin_shufflevector(ab, cd, 2, 3, 6, 7);
}

}  // namespace

BURSAR_VECTORIZED void DotEach(std::span<const double* const> starts, size_t offset, ConstRow x,
                               Row out) {
  WithBlocks(x, [=](auto blocks) __attribute__((always_inline)) {
    for (size_t i = 0; i < out.size(); i += kLanes) {
      DotFour({starts[i] + offset, starts[i + 1] + offset, starts[i + 2] + offset,
               starts[i + 3] + offset},
              AsLanes(x.data()), blocks, &out[i]);
    }
  });
}

BURSAR_VECTORIZED void Multiply(const Grid& matrix, ConstRow x, Row out) {
  WithBlocks(x, [=, first = matrix.data()](auto blocks) __attribute__((always_inline)) {
    const auto row = [&](size_t i) {
      return first + (std::min(i, out.size() - 1) * blocks * kLanes);
    };
    for (size_t i = 0; i < out.size(); i += kLanes) {
      DotFour({row(i), row(i + 1), row(i + 2), row(i + 3)}, AsLanes(x.data()), blocks, &out[i]);
    }
  });
  std::fill(out.data() + out.size(), out.data() + (Blocks(out) * kLanes), 0);
}

BURSAR_VECTORIZED void MultiplyEach(ConstRow a, ConstRow b, Row out) {
  for (size_t i = 0; i < Blocks(out); ++i)
    AsLanes(out.data())[i] = AsLanes(a.data())[i] * AsLanes(b.data())[i];
}

BURSAR_VECTORIZED void CombineRows(const Grid& matrix, std::span<const double> factors, Row out,
                                   size_t first_row) {
  const Lanes* first = AsLanes(matrix[first_row].data());
  WithBlocks(out, [=](auto known) __attribute__((always_inline)) {
    const size_t blocks = known;
    const Lanes* __restrict row = first;
    Lanes* __restrict sums = AsLanes(out.data());
#pragma GCC unroll 6
    for (size_t i = 0; i < blocks; ++i) sums[i] = Lanes{};
    for (const double factor : factors) {
#pragma GCC unroll 6
      for (size_t i = 0; i < blocks; ++i) sums[i] += factor * row[i];
      row += blocks;
    }
  });
}

BURSAR_VECTORIZED void AddOuter(double scale, std::span<const double> factors, ConstRow x,
                                Grid& matrix) {
  WithBlocks(x, [=, first = AsLanes(matrix.data())](auto known) __attribute__((always_inline)) {
    const size_t blocks = known;
    const Lanes* __restrict inputs = AsLanes(x.data());
    Lanes* __restrict row = first;
    for (const double factor : factors) {
      const double step = scale * factor;
#pragma GCC unroll 6
      for (size_t i = 0; i < blocks; ++i) row[i] += step * inputs[i];
      row += blocks;
    }
  });
}

BURSAR_VECTORIZED double QuadraticForm(const Grid& matrix, ConstRow x) {
  Lanes total = {};
  WithBlocks(x, [&](auto known) __attribute__((always_inline)) {
    const size_t blocks = known;
    const Lanes* row = AsLanes(matrix.data());
    for (const double input : x) {
      if (input != 0) {
        Lanes sum = {};
#pragma GCC unroll 6
        for (size_t i = 0; i < blocks; ++i) sum += row[i] * AsLanes(x.data())[i];
        total += input * sum;
      }
      row += blocks;
    }
  });
  return (total[0] + total[1]) + (total[2] + total[3]);
}

BURSAR_VECTORIZED double Dot(std::span<const double> a, std::span<const double> b) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

BURSAR_VECTORIZED double LargestSize(std::span<const double> values) {
  double largest = 0;
#pragma omp simd reduction(max : largest)
  for (const double* value = values.data(); value < values.data() + values.size(); ++value) {
    largest = std::abs(*value) > largest ? std::abs(*value) : largest;
  }
  return largest;
}

}  // namespace bursar
