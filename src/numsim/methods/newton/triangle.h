// A small dense symmetric matrix and its Cholesky factor. Agents cannot use LAPACK for it, whose
// bits differ between hosts.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace numsim::newton {

class Triangle {
 public:
  void Reset(size_t size) {
    size_ = size;
    entries_.assign(size * size, 0);
  }
  double& at(size_t row, size_t column) { return entries_[row * size_ + column]; }

  void Factorise() {
    for (size_t i = 0; i < size_; ++i) {
      // Contracts that repeat each other leave a pivot at the level of rounding.
      const double least = 1e-15 * at(i, i);
      for (size_t j = 0; j <= i; ++j) {
        for (size_t k = 0; k < j; ++k) at(i, j) -= at(i, k) * at(j, k);
        at(i, j) = j < i ? at(i, j) / at(j, j) : std::sqrt(std::max(at(i, i), least));
      }
    }
  }
  void Forward(std::vector<double>& x) {
    for (size_t i = 0; i < size_; ++i) {
      for (size_t k = 0; k < i; ++k) x[i] -= at(i, k) * x[k];
      x[i] /= at(i, i);
    }
  }
  void Backward(std::vector<double>& x) {
    for (size_t i = size_; i-- > 0;) {
      for (size_t k = i + 1; k < size_; ++k) x[i] -= at(k, i) * x[k];
      x[i] /= at(i, i);
    }
  }

 private:
  size_t size_ = 0;
  std::vector<double> entries_;
};

}  // namespace numsim::newton
