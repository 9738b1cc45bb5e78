// The latest batch of each type from each role: this process's rows, then those of the others that
// its agents read.
#pragma once

#include <array>
#include <cstdlib>
#include <map>
#include <memory>

#include "numsim/engine/site.h"

namespace numsim {

class Mailroom {
 public:
  explicit Mailroom(Site& site) : site_(site) {}

  // Rows of zeros until something is sent.
  double* Batch(Role sender, const RowType& type) { return Batch(sender, &type, type.columns); }
  // When each row was sent.
  double* Times(Role sender) { return Batch(sender, nullptr, 1); }
  void Discard(Role sender, const RowType& type) { batches_[sender].erase(&type); }

  // Sends each other process the rows that it reads, and takes theirs.
  void Exchange(Role sender, double* rows, size_t columns);

 private:
  struct Free {
    void operator()(double* rows) const { std::free(rows); }
  };

  double* Batch(Role sender, const RowType* key, size_t columns);

  Site& site_;
  std::array<std::map<const RowType*, std::unique_ptr<double, Free>>, 2> batches_;
};

}  // namespace numsim
