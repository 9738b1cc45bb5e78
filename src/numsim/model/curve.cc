#include "numsim/model/curve.h"

namespace numsim {
namespace {

// Solves rate - centre = pull * rate^-alpha, for rate > 0.
double FairProx(double centre, double pull, double alpha) {
  if (alpha == 1) {
    const double root = std::sqrt(centre * centre + 4 * pull);
    return centre > 0 ? 0.5 * (centre + root) : 2 * pull / (root - centre);
  }
  // Of the rate and its excess over the centre, call the smaller u. Then ln(excess) + alpha
  // ln(rate) is convex and rising in ln u, so Newton's method descends to the root from any upper
  // bound.
  const double offset = std::abs(centre);
  const double own = centre > 0 ? 1 : alpha;
  const double other = centre > 0 ? alpha : 1;
  const double log_pull = Log(pull);
  double log_u = std::min(log_pull / (1 + alpha), (log_pull - other * Log(offset)) / own);
  for (int i = 0; i < 50; ++i) {
    const double u = Exp(log_u);
    const double move =
        (own * log_u + other * Log(u + offset) - log_pull) / (own + other * u / (u + offset));
    log_u -= move;
    if (!(move > 1e-8)) break;
  }
  return std::max(centre, 0.0) + Exp(log_u);
}

}  // namespace

double Curve::Prox(double centre, double step) const {
  const double pull = step * weight;
  const double rate = kind == kFair     ? FairProx(centre, pull, shape)
                      : kind == kLinear ? centre + pull
                                        : (centre + pull * shape) / (1 + pull);
  return std::clamp(rate, 0.0, width);
}

}  // namespace numsim
