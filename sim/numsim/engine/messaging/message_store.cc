#include "numsim/engine/messaging/message_store.h"

#include <algorithm>
#include <numeric>

#include "numsim/transport/batch.h"
#include "numsim/transport/control.h"

namespace numsim {
namespace {

// A part is on its way while the next is encoded, and fits in a frame and in the cache.
constexpr size_t kNumbersPerPart = 1 << 15;
constexpr size_t kMostNumbersAhead = 1 << 19;

// This process's lanes, those of others that it reads, and a spare one.
size_t RowsOf(const pb::Side& side) {
  return std::accumulate(side.imported().begin(), side.imported().end(), SizeOf(side.first_port()));
}

}  // namespace

double* MessageStore::Batch(Role sender, const RowType* key, size_t columns) {
  const size_t rows = RowsOf(worker_.side(sender));
  return batches_[sender].try_emplace(key, rows * columns).first->second.data();
}

std::span<const double> MessageStore::ExchangeTimes(Role sender, std::span<const double> seconds) {
  double* times = Batch(sender, nullptr, 1);
  const uint32_t* first_lane = worker_.side(sender).first_lane().data();
  for (size_t agent = 0; agent < seconds.size(); ++agent) {
    std::fill(times + first_lane[agent], times + first_lane[agent + 1], seconds[agent]);
  }
  Exchange(sender, times, 1);
  return {times, RowsOf(worker_.side(sender))};
}

// Each rank sends to those after it, and receives from those before it, in turn. It sends only so
// far ahead, or a whole wave would be held again in the queues of both ends.
void MessageStore::Exchange(Role sender, double* rows, size_t columns) {
  const pb::Side& side = worker_.side(sender);
  const int ranks = side.exported_size();
  const int own = worker_.transport.rank();
  const auto receive = [&](int turn) {
    const int rank = (own + ranks - turn) % ranks;
    const size_t first = std::accumulate(side.imported().begin(), side.imported().begin() + rank,
                                         static_cast<size_t>(side.first_port_size() - 1));
    Receive(rank, side.imported(rank), columns, rows + first * columns);
  };
  int received = 1;
  size_t numbers_ahead = 0;
  for (int turn = 1; turn < ranks; ++turn) {
    const std::span<const uint32_t> wanted = SpanOf(side.exported((own + turn) % ranks).rows());
    Send((own + turn) % ranks, wanted, columns, rows);
    if ((numbers_ahead += wanted.size() * columns) < kMostNumbersAhead) continue;
    for (numbers_ahead = 0; received <= turn; ++received) receive(received);
  }
  for (; received < ranks; ++received) receive(received);
}

void MessageStore::Send(int rank, std::span<const uint32_t> wanted, size_t columns,
                        const double* rows) {
  const size_t part = kNumbersPerPart / columns;
  for (size_t at = 0; at < wanted.size() && worker_.status.ok(); at += part) {
    std::string batch =
        EncodeBatch(rows, columns, wanted.subspan(at, std::min(part, wanted.size() - at)));
    worker_.exchanged_bytes += static_cast<int64_t>(batch.size());
    worker_.Fail(worker_.transport.Send(rank, Transport::kBatches, std::move(batch)));
  }
}

void MessageStore::Receive(int rank, size_t left, size_t columns, double* next) {
  while (left > 0 && worker_.status.ok()) {
    const size_t count = std::min(kNumbersPerPart / columns, left);
    const absl::StatusOr<std::string> batch = worker_.transport.Receive(rank, Transport::kBatches);
    worker_.Fail(batch.status());
    if (batch.ok() && !DecodeBatch(*batch, columns, count, next)) {
      worker_.Fail(Malformed(worker_.transport, rank, "batch"));
    }
    next += count * columns;
    left -= count;
  }
}

}  // namespace numsim
