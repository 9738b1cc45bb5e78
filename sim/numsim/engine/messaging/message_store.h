// The latest batch of each type from each role: this process's rows, then those of the others that
// its agents read.
#pragma once

#include <array>
#include <map>

#include "numsim/engine/messaging/zeroed_rows.h"
#include "numsim/engine/state/worker_state.h"

namespace numsim {

class MessageStore {
 public:
  explicit MessageStore(WorkerState& worker) : worker_(worker) {}

  // Rows of zeros until something is sent.
  double* Batch(Role sender, const RowType& type) { return Batch(sender, &type, type.columns); }
  void Discard(Role sender, const RowType& type) { batches_[sender].erase(&type); }

  // Sends each other process the rows that it reads, and takes theirs.
  void Exchange(Role sender, const RowType& type) {
    Exchange(sender, Batch(sender, type), type.columns);
  }

  // By row: a time of its sender's, here or elsewhere. `seconds` is by agent of this process.
  std::span<const double> ExchangeTimes(Role sender, std::span<const double> seconds);

 private:
  double* Batch(Role sender, const RowType* key, size_t columns);
  void Exchange(Role sender, double* rows, size_t columns);

  void Send(int rank, std::span<const uint32_t> wanted, size_t columns, const double* rows);
  void Receive(int rank, size_t left, size_t columns, double* next);

  WorkerState& worker_;
  std::array<std::map<const RowType*, ZeroedRows>, 2> batches_;
};

}  // namespace numsim
