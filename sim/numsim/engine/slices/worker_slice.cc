#include "numsim/engine/slices/worker_slice.h"

#include <algorithm>

#include "absl/strings/numbers.h"
#include "numsim/base/fields.h"
#include "numsim/control.pb.h"

namespace numsim {
namespace {

// Of Collect: how many parts may be on their way to the first process.
constexpr size_t kMostPartsAhead = 8;

}  // namespace

void WorkerSlice::SetLinks(std::vector<uint32_t> numbers, std::span<const uint32_t> first_numbers) {
  numbers_ = std::move(numbers);
  first_links_.clear();
  for (const uint32_t first : first_numbers) {
    first_links_.push_back(std::ranges::lower_bound(numbers_, first) - numbers_.begin());
  }
  std::vector<pb::Numbers> wanted(peers_.size());
  for (int rank = 0; rank < peers_.size(); ++rank) {
    if (rank == peers_.rank()) continue;
    wanted[rank].mutable_indices()->Add(numbers_.data() + first_links_[rank],
                                        numbers_.data() + first_links_[rank + 1]);
  }
  const IndexRange own = links_of(peers_.rank());
  shared_.assign(peers_.size(), {});
  peers_.AllToAll(std::move(wanted), [&](int rank, pb::Numbers& links) {
    shared_[rank].reserve(links.indices_size());
    for (const uint32_t number : links.indices()) {
      const size_t position = number - first_numbers[peers_.rank()];
      peers_.Require(position < own.size(), rank);
      shared_[rank].push_back(own.begin + position);
    }
  });
}

std::optional<uint32_t> WorkerSlice::LinkOf(uint32_t number) const {
  const auto found = std::ranges::lower_bound(numbers_, number);
  if (found == numbers_.end() || *found != number) return std::nullopt;
  return found - numbers_.begin();
}

void WorkerSlice::VisitUses(const Problem& problem, std::span<const double> by_lane,
                            absl::FunctionRef<void(size_t, double)> use) const {
  const size_t periods = problem.periods();
  std::vector<pb::Numbers> entries(peers_.size());
  std::vector<uint16_t> holders;
  for (int rank = 0; rank < peers_.size(); ++rank) holders.resize(links_of(rank).end, rank);
  for (size_t flow = 0; flow < problem.flows(); ++flow) {
    problem.ForEachLane(flow, [&](size_t lane, size_t period) {
      if (by_lane[lane] == 0) return;
      for (const uint32_t link : problem.route(lane)) {
        pb::Numbers& own = entries[holders[link]];
        own.add_indices((link - first_links_[holders[link]]) * periods + period);
        own.add_values(by_lane[lane]);
      }
    });
  }
  const IndexRange own = links_of(peers_.rank());
  peers_.AllToAll(std::move(entries), [&](int rank, pb::Numbers& of) {
    const bool self = rank == peers_.rank();
    peers_.Require(of.indices_size() == of.values_size(), rank);
    for (int i = 0; i < of.indices_size(); ++i) {
      const size_t shared = of.indices(i) / periods;
      peers_.Require(shared < (self ? own.size() : shared_[rank].size()), rank);
      const size_t link = self ? own.begin + shared : shared_[rank][shared];
      use(link * periods + of.indices(i) % periods, of.values(i));
    }
  });
}

void WorkerSlice::AddUp(std::span<uint32_t> by_link) const {
  std::vector<pb::Numbers> counts(peers_.size());
  for (int rank = 0; rank < peers_.size(); ++rank) {
    if (rank == peers_.rank()) continue;
    counts[rank].mutable_indices()->Add(by_link.data() + first_links_[rank],
                                        by_link.data() + first_links_[rank + 1]);
  }
  peers_.AllToAll(std::move(counts), [&](int rank, pb::Numbers& of) {
    peers_.Require(SizeOf(of.indices()) == shared_[rank].size(), rank);
    for (int i = 0; i < of.indices_size(); ++i) by_link[shared_[rank][i]] += of.indices(i);
  });
}

std::vector<std::string> WorkerSlice::Exchange(std::string own) const {
  std::vector<std::string> all(peers_.size());
  for (int rank = 0; rank < peers_.size(); ++rank) {
    if (rank != peers_.rank()) peers_.Send(rank, own);
  }
  for (int rank = 0; rank < peers_.size(); ++rank) {
    if (rank != peers_.rank()) all[rank] = peers_.Receive(rank);
  }
  all[peers_.rank()] = std::move(own);
  return all;
}

void WorkerSlice::Complete(std::span<double> values, size_t per_link) const {
  std::vector<pb::Numbers> own(peers_.size());
  for (int rank = 0; rank < peers_.size(); ++rank) {
    own[rank].mutable_values()->Reserve(static_cast<int>(shared_[rank].size() * per_link));
    for (const uint32_t link : shared_[rank]) {
      for (const double value : values.subspan(link * per_link, per_link)) {
        own[rank].add_values(value);
      }
    }
  }
  peers_.AllToAll(std::move(own), [&](int rank, pb::Numbers& of) {
    if (rank == peers_.rank()) return;
    const IndexRange range = links_of(rank).Times(per_link);
    peers_.Require(SizeOf(of.values()) == range.size(), rank);
    std::ranges::copy(of.values(), values.data() + range.begin);
  });
}

void WorkerSlice::Pass(std::string& state, absl::FunctionRef<void()> work) const {
  const int rank = peers_.rank();
  const int last = peers_.size() - 1;
  if (rank > 0) state = peers_.Receive(rank - 1);
  work();
  if (rank < last) {
    peers_.Send(rank + 1, state);
    state = peers_.Receive(last);
  }
  for (int other = 0; rank == last && other < last; ++other) peers_.Send(other, state);
}

// All produce at once, and each keeps its parts until it is asked for them.
void WorkerSlice::Collect(absl::FunctionRef<void(Emit)> produce, Emit consume) const {
  if (first()) {
    produce(consume);
    for (int rank = 1; rank < peers_.size(); ++rank) {
      peers_.Send(rank, "");
      for (std::string part; !(part = peers_.Receive(rank)).empty(); peers_.Send(rank, "")) {
        consume(part);
      }
    }
    return;
  }
  std::vector<std::string> parts;
  produce([&](std::string_view part) {
    if (!part.empty()) parts.emplace_back(part);
  });
  peers_.Receive(0);
  for (size_t i = 0; i < parts.size() + kMostPartsAhead; ++i) {
    if (i >= kMostPartsAhead) peers_.Receive(0);
    if (i <= parts.size()) peers_.Send(0, i < parts.size() ? std::move(parts[i]) : "");
  }
}

std::string WorkerSlice::Distribute(size_t bytes,
                                    absl::FunctionRef<std::string(size_t)> read) const {
  if (!first()) {
    peers_.Send(0, Cat(bytes));
    return peers_.Receive(0);
  }
  std::string own = read(bytes);
  for (int rank = 1; rank < peers_.size(); ++rank) {
    peers_.Require(absl::SimpleAtoi(peers_.Receive(rank), &bytes) && bytes <= kMostMessageBytes,
                   rank);
    peers_.Send(rank, read(bytes));
  }
  return own;
}

void WorkerSlice::Broadcast(std::string& bytes) const {
  if (!first()) {
    peers_.Send(0, "");
    bytes = peers_.Receive(0);
  }
  for (int rank = 1; first() && rank < peers_.size(); ++rank) {
    peers_.Receive(rank);
    peers_.Send(rank, bytes);
  }
}

}  // namespace numsim
