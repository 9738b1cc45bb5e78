// Exp, Log and Pow from IEEE arithmetic alone. The C library picks its code by processor, so two
// hosts may disagree in the last bit; these give the same bits everywhere.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>

namespace numsim {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

namespace math_internal {
// ln 2 in two parts. The first has 32 bits, so its product with any exponent is exact.
inline constexpr double kLn2High = 0x1.62e42fee00000p-1;
inline constexpr double kLn2Low = 0x1.a39ef35793c76p-33;

inline double TwoTo(int64_t exponent) { return std::bit_cast<double>((exponent + 1023) << 52); }
}  // namespace math_internal

// Accurate to about 2 units in the last place.
inline double Log(double x) {
  int64_t exponent = 0;
  if (!(x >= std::numeric_limits<double>::min() && x < kInfinity)) [[unlikely]] {
    if (x == 0) return -kInfinity;
    if (!(x > 0)) return kNan;
    if (x == kInfinity) return x;
    x *= 0x1p54;
    exponent = -54;
  }
  // x = m * 2^k with m between sqrt(1/2) and sqrt(2), and ln m = 2 atanh((m - 1) / (m + 1)).
  const auto bits = std::bit_cast<int64_t>(x);
  const int64_t k = (bits - std::bit_cast<int64_t>(0x1.6a09e667f3bcdp-1)) >> 52;
  const auto m = std::bit_cast<double>(bits - k * (int64_t{1} << 52));
  const double s = (m - 1) / (m + 1);
  const double z = s * s;
  const double z2 = z * z;
  const double z4 = z2 * z2;
  const double series = (1.0 / 3 + z * (1.0 / 5)) + z2 * (1.0 / 7 + z * (1.0 / 9)) +
                        z4 * ((1.0 / 11 + z * (1.0 / 13)) + z2 * (1.0 / 15 + z * (1.0 / 17)) +
                              z4 * (1.0 / 19 + z * (1.0 / 21)));
  const auto power = static_cast<double>(exponent + k);
  return power * math_internal::kLn2High +
         (2 * s + (2 * s * z * series + power * math_internal::kLn2Low));
}

// Accurate to about 2 units in the last place.
inline double Exp(double x) {
  if (!(x > -746)) return std::isnan(x) ? x : 0;
  if (x > 710) return kInfinity;
  // x = k ln 2 + r with |r| <= ln(2) / 2, and e^r by its Taylor series.
  const auto k = static_cast<int64_t>(x * 0x1.71547652b82fep0 + std::copysign(0.5, x));
  const auto power = static_cast<double>(k);
  const double r = (x - power * math_internal::kLn2High) - power * math_internal::kLn2Low;
  const double r2 = r * r;
  const double r4 = r2 * r2;
  const double series =
      (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120)) +
      r4 * ((1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880)) +
            r4 * ((1.0 / 3628800 + r * (1.0 / 39916800)) +
                  r2 * (1.0 / 479001600 + r * (1.0 / 6227020800))));
  return (1 + (r + r2 * series)) * math_internal::TwoTo(k / 2) * math_internal::TwoTo(k - k / 2);
}

// For base >= 0. The relative error is about 2e-16 * |exponent * ln(base)|.
inline double Pow(double base, double exponent) {
  if (exponent == 1) return base;
  if (exponent == 0) return 1;
  if (exponent == -1) return 1 / base;
  if (exponent == 2) return base * base;
  if (exponent == 0.5) return std::sqrt(base);
  return Exp(exponent * Log(base));
}

inline double Square(double x) { return x * x; }

}  // namespace numsim
