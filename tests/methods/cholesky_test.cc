#include "numsim/methods/central/cholesky.h"

#include "support.h"

namespace numsim::central {
namespace {

// One path over two links: the matrix is [[d + 1, 1], [1, d + 1]], and the right side is (4, 5).
absl::StatusOr<std::vector<double>> SolveTwoLinks(double diagonal) {
  const std::vector<double> hops = {0, 0, 0, 1};
  const std::vector<double> couplings = {0, 0, 1};
  const std::vector<double> equations = {diagonal, 4, diagonal, 5};
  Cholesky cholesky(Gathered<Hop>(hops), 2);
  NUMSIM_RETURN_IF_ERROR(
      cholesky.Factorise(Gathered<Coupling>(couplings), Gathered<Equation>(equations)));
  std::vector<double> solution(2);
  NUMSIM_RETURN_IF_ERROR(cholesky.Solve(Gathered<Equation>(equations), solution));
  return solution;
}

TEST(Cholesky, SolvesAPositiveDefiniteSystem) {
  EXPECT_THAT(*SolveTwoLinks(1), Pointwise(DoubleNear(1e-14), {1.0, 2.0}));
}

// The diagonal is positive, but the eigenvalues are 1.5 and -0.5.
TEST(Cholesky, RefusesAnIndefiniteOne) {
  EXPECT_THAT(SolveTwoLinks(-0.5).status().ToString(), HasSubstr("not positive definite"));
}

}  // namespace
}  // namespace numsim::central
