#include "numsim/methods/central/cholesky.h"

#include <cholmod.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <vector>

#include "numsim/base/resources.h"
#include "numsim/base/status.h"

// NOLINTBEGIN(readability-identifier-naming)
// Present if the system's BLAS is OpenBLAS, whose sums depend on its number of threads.
extern "C" [[gnu::weak]] void openblas_set_num_threads(int threads);
// CHOLMOD may start OpenMP threads, which end the process if they cannot be had.
extern "C" [[gnu::weak]] void omp_set_max_active_levels(int levels);
extern "C" [[gnu::weak]] void dpotrf_(const char* triangle, const int* size, double* matrix,
                                      const int* stride, int* outcome, size_t triangle_length);
// NOLINTEND(readability-identifier-naming)

namespace numsim::central {
namespace {

// OpenBLAS maps a buffer on its first call and keeps it. If there is no room, it tries again for
// ever. So see that there is room, and have it take the buffer before anything else does.
bool ReserveBlasBuffer() {
  constexpr size_t kBufferBytes = size_t{129} << 20;
  static bool reserved = openblas_set_num_threads == nullptr || dpotrf_ == nullptr;
  if (reserved) return true;
  void* room =
      mmap(nullptr, kBufferBytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) return false;
  munmap(room, kBufferBytes);
  const int size = 1;
  double one = 1;
  int outcome = 0;
  dpotrf_("L", &size, &one, &size, &outcome, 1);
  return reserved = true;
}

}  // namespace

class Cholesky::Cholmod {
 public:
  Cholmod(Gathered<Hop> hops, size_t links) : links_(links) {
    if (openblas_set_num_threads != nullptr) openblas_set_num_threads(1);
    if (omp_set_max_active_levels != nullptr) omp_set_max_active_levels(0);
    cholmod_l_start(&common_);
    common_.print = 0;
    common_.nmethods = 1;
    common_.method[0].ordering = CHOLMOD_AMD;
    lengths_.resize(hops.size() == 0 ? 0 : static_cast<size_t>(hops[hops.size() - 1].path) + 1);
    routes_ = Assemble(links, lengths_.size(), hops.size(), [&](size_t i) {
      ++lengths_[static_cast<size_t>(hops[i].path)];
      return std::array{hops[i].link, hops[i].path, 1.0};
    });
  }

  ~Cholmod() {
    routes_.reset();
    cholmod_l_free_factor(&factor_, &common_);
    cholmod_l_finish(&common_);
  }

  absl::Status Factorise(Gathered<Coupling> couplings, Gathered<Equation> equations) {
    NUMSIM_RETURN_IF_ERROR(Afford(ProductBytes(couplings)));
    const Sparse matrix = Matrix(couplings, equations);
    if (matrix == nullptr) return Afford(kInfinity);
    const auto entries = static_cast<size_t>(cholmod_l_nnz(matrix.get(), &common_));
    if (std::exchange(entries_, entries) != entries) {
      cholmod_l_free_factor(&factor_, &common_);
      factor_ = cholmod_l_analyze(matrix.get(), &common_);
      // Supernodes pad the factor, and updating one takes room too.
      NUMSIM_RETURN_IF_ERROR(
          Afford(factor_ == nullptr ? kInfinity : 2.5 * sizeof(double) * common_.lnz));
      if (factor_->is_super != 0 && !ReserveBlasBuffer()) return Afford(kInfinity);
    }
    // Near the optimum the matrix is singular to within rounding.
    for (const double shift : {0.0, 1e-13, 1e-10, 1e-7}) {
      std::array beta = {shift, 0.0};
      cholmod_l_factorize_p(matrix.get(), beta.data(), nullptr, 0, factor_, &common_);
      if (common_.status == CHOLMOD_OUT_OF_MEMORY) return Afford(kInfinity);
      if (IsPositiveDefinite()) return absl::OkStatus();
    }
    return absl::InternalError(
        "the numbers broke down: the links' system is not positive definite");
  }

  absl::Status Solve(Gathered<Equation> equations, std::span<double> solution) {
    for (size_t i = 0; i < links_; ++i) solution[i] = scales_[i] * equations[i].right_side;
    cholmod_dense right = View(solution);
    cholmod_dense* result = cholmod_l_solve(CHOLMOD_A, factor_, &right, &common_);
    if (result == nullptr) return Afford(kInfinity);
    for (size_t i = 0; i < links_; ++i) {
      solution[i] = scales_[i] * static_cast<double*>(result->x)[i];
    }
    cholmod_l_free_dense(&result, &common_);
    return absl::OkStatus();
  }

 private:
  using Index = SuiteSparse_long;
  using Sparse = std::unique_ptr<cholmod_sparse, std::function<void(cholmod_sparse*)>>;

  static absl::Status Afford(double bytes) {
    if (bytes < 0.8 * MemoryLimitBytes()) return absl::OkStatus();
    return absl::ResourceExhaustedError(std::isfinite(bytes) ? ShowBytes(bytes) : "");
  }

  // A small factor is L D L', for which CHOLMOD takes a negative pivot like any other.
  bool IsPositiveDefinite() const {
    if (common_.status < CHOLMOD_OK || factor_->minor != links_) return false;
    const auto* starts = static_cast<const Index*>(factor_->p);
    const auto* values = static_cast<const double*>(factor_->x);
    return factor_->is_ll != 0 ||
           std::all_of(starts, starts + links_, [&](Index start) { return values[start] > 0; });
  }

  static cholmod_dense View(std::span<double> values) {
    return {values.size(), 1,       values.size(), values.size(),
            values.data(), nullptr, CHOLMOD_REAL,  CHOLMOD_DOUBLE};
  }

  // Every CHOLMOD function passes a null matrix on as a null result.
  Sparse Own(cholmod_sparse* matrix) {
    return {matrix, [this](cholmod_sparse* owned) { cholmod_l_free_sparse(&owned, &common_); }};
  }

  // `entry(i)` is a row, a column and a value.
  template <typename Entry>
  Sparse Assemble(size_t rows, size_t columns, size_t count, const Entry& entry) {
    cholmod_triplet* list =
        cholmod_l_allocate_triplet(rows, columns, count, 0, CHOLMOD_REAL, &common_);
    if (list == nullptr) return Own(nullptr);
    for (list->nnz = 0; list->nnz < count; ++list->nnz) {
      const auto [row, column, value] = entry(list->nnz);
      static_cast<Index*>(list->i)[list->nnz] = static_cast<Index>(row);
      static_cast<Index*>(list->j)[list->nnz] = static_cast<Index>(column);
      static_cast<double*>(list->x)[list->nnz] = value;
    }
    Sparse matrix = Own(cholmod_l_triplet_to_sparse(list, count, &common_));
    cholmod_l_free_triplet(&list, &common_);
    return matrix;
  }

  Sparse Product(const Sparse& a, const Sparse& b) {
    return Own(cholmod_l_ssmult(a.get(), b.get(), 0, 1, 0, &common_));
  }

  // An upper bound, for the copies of the matrix that forming it takes.
  double ProductBytes(Gathered<Coupling> couplings) const {
    double entries = 0;
    for (size_t i = 0; i < couplings.size(); ++i) {
      entries += lengths_[static_cast<size_t>(couplings[i].path)] *
                 lengths_[static_cast<size_t>(couplings[i].other_path)];
    }
    return 3 * (sizeof(double) + sizeof(Index)) *
           std::min(entries, Square(static_cast<double>(links_)));
  }

  // Scaled to a unit diagonal, without which rates in bit/s defeat the factorisation.
  Sparse Matrix(Gathered<Coupling> couplings, Gathered<Equation> equations) {
    const Sparse flows =
        Assemble(lengths_.size(), lengths_.size(), couplings.size(), [&](size_t i) {
          return std::array{couplings[i].path, couplings[i].other_path, couplings[i].value};
        });
    const Sparse own = Assemble(links_, links_, links_, [&](size_t i) {
      return std::array{static_cast<double>(i), static_cast<double>(i), equations[i].diagonal};
    });
    const Sparse shared =
        Product(Product(routes_, flows), Own(cholmod_l_transpose(routes_.get(), 1, &common_)));
    std::array one = {1.0, 0.0};
    Sparse matrix =
        Own(cholmod_l_add(own.get(), shared.get(), one.data(), one.data(), 1, 1, &common_));
    if (matrix == nullptr) return matrix;
    const auto* starts = static_cast<const Index*>(matrix->p);
    const auto* rows = static_cast<const Index*>(matrix->i);
    scales_.resize(links_);
    for (size_t i = 0; i < links_; ++i) {
      const Index* diagonal = std::lower_bound(rows + starts[i], rows + starts[i + 1], i);
      const double value = static_cast<const double*>(matrix->x)[diagonal - rows];
      scales_[i] = 1 / std::sqrt(std::max(value, equations[i].diagonal));
    }
    cholmod_dense scales = View(scales_);
    cholmod_l_scale(&scales, CHOLMOD_SYM, matrix.get(), &common_);
    matrix->stype = 1;
    return matrix;
  }

  size_t links_;
  cholmod_common common_{};
  Sparse routes_;
  std::vector<double> lengths_;  // By path.
  std::vector<double> scales_;   // By link.
  size_t entries_ = 0;
  cholmod_factor* factor_ = nullptr;
};

Cholesky::Cholesky(Gathered<Hop> hops, size_t links)
    : cholmod_(std::make_unique<Cholmod>(hops, links)) {}

Cholesky::~Cholesky() = default;

absl::Status Cholesky::Factorise(Gathered<Coupling> couplings, Gathered<Equation> equations) {
  return cholmod_->Factorise(couplings, equations);
}

absl::Status Cholesky::Solve(Gathered<Equation> equations, std::span<double> solution) {
  return cholmod_->Solve(equations, solution);
}

}  // namespace numsim::central
