#include "numsim/engine/messaging/message_store.h"

#include <algorithm>
#include <new>
#include <numeric>

#include "numsim/transport/batch.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

// A part is on its way while the next is encoded, and fits in a frame and in the cache.
constexpr size_t kNumbersPerPart = 1 << 15;

}  // namespace

double* MessageStore::Batch(Role sender, const RowType* key, size_t columns) {
  std::unique_ptr<double, Free>& batch = batches_[sender][key];
  if (batch == nullptr) {
    const pb::Side& side = worker_.side(sender);
    const size_t rows = std::accumulate(side.imported().begin(), side.imported().end(),
                                        static_cast<size_t>(side.first_port_size()));
    // The pages are first touched by the threads that fill them.
    batch.reset(static_cast<double*>(std::calloc(rows * columns, sizeof(double))));
    if (batch == nullptr) throw std::bad_alloc();
  }
  return batch.get();
}

const double* MessageStore::ExchangeTimes(Role sender, std::span<const double> seconds) {
  double* times = Batch(sender, nullptr, 1);
  const uint32_t* first_lane = worker_.side(sender).first_lane().data();
  for (size_t agent = 0; agent < seconds.size(); ++agent) {
    std::fill(times + first_lane[agent], times + first_lane[agent + 1], seconds[agent]);
  }
  Exchange(sender, times, 1);
  return times;
}

void MessageStore::Exchange(Role sender, double* rows, size_t columns) {
  const pb::Side& side = worker_.side(sender);
  const size_t part = kNumbersPerPart / columns;
  for (int rank = 0; rank < side.exported_size(); ++rank) {
    const std::span<const uint32_t> wanted = SpanOf(side.exported(rank).rows());
    for (size_t at = 0; at < wanted.size() && worker_.status.ok(); at += part) {
      std::string batch =
          EncodeBatch(rows, columns, wanted.subspan(at, std::min(part, wanted.size() - at)));
      worker_.exchanged_bytes += static_cast<int64_t>(batch.size());
      worker_.Fail(worker_.transport.Send(rank, Transport::kBatches, std::move(batch)));
    }
  }
  double* next = rows + (side.first_port_size() - 1) * columns;
  for (int rank = 0; rank < side.imported_size(); ++rank) {
    for (size_t left = side.imported(rank); left > 0 && worker_.status.ok();) {
      const size_t count = std::min(part, left);
      const absl::StatusOr<std::string> batch =
          worker_.transport.Receive(rank, Transport::kBatches);
      worker_.Fail(batch.status());
      if (batch.ok() && !DecodeBatch(*batch, columns, count, next)) {
        worker_.Fail(Malformed(worker_.transport, rank, "batch"));
      }
      next += count * columns;
      left -= count;
    }
  }
}

}  // namespace numsim
