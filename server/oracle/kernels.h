// The linear algebra of a decision. Eigen picks its instructions when it is compiled, and these
// pick theirs when the program starts. A `Row` is a row of a Grid: its padding is read and written
// too.
#pragma once

#include <span>

#include "server/oracle/grid.h"

namespace bursar {

using Row = std::span<double>;
using ConstRow = std::span<const double>;

// out[i] = x · the row that starts at starts[i] + offset. `starts` must fill out's padding too.
void DotEach(std::span<const double* const> starts, size_t offset, ConstRow x, Row out);

// out[i] = x · row i, for each entry of `out`.
void Multiply(const Grid& matrix, ConstRow x, Row out);

// out[i] = a[i] × b[i].
void MultiplyEach(ConstRow a, ConstRow b, Row out);

// out = Σ factors[i] × row (first_row + i).
void CombineRows(const Grid& matrix, std::span<const double> factors, Row out,
                 size_t first_row = 0);

// Row i gains scale × factors[i] × x.
void AddOuter(double scale, std::span<const double> factors, ConstRow x, Grid& matrix);

// xᵀ × matrix × x. It passes over the rows where x is 0.
double QuadraticForm(const Grid& matrix, ConstRow x);

// These take any spans.
double Dot(std::span<const double> a, std::span<const double> b);
double LargestSize(std::span<const double> values);

}  // namespace bursar
