// Numbers as a person reads them.
#pragma once

#include <string>

#include "numsim/model/problem.h"

namespace numsim {

// Four digits, with a prefix such as G for what is large.
std::string Short(double value);

// A problem does not keep the units that it was written in. Its rates are taken to be in bit/s if a
// capacity reaches a million, and else to be in the user's own unit, which is left unsaid.
class Units {
 public:
  Units() = default;
  explicit Units(const Problem& problem);
  Units(bool bits, bool volumes) : bits_(bits), volumes_(volumes) {}

  bool bits() const { return bits_; }
  // Such as "2.5 Gbit/s".
  std::string Rate(double rate) const;
  // Of a contract: such as "7.2 TB" if periods have a length.
  std::string Amount(double amount) const;
  // The same, with the periods `first` to `last`. If periods have no length, the amount is a sum of
  // rates, and is shown as one.
  std::string AmountIn(double amount, size_t first, size_t last) const;

 private:
  bool bits_ = false;
  bool volumes_ = false;
};

}  // namespace numsim
