// Each process of a run holds a *slice* of the problem: a run of the flows, and a run of the links
// that it answers for. A slice is a Problem of its own, with those flows, those links, and without
// their names the other links that its flows cross. The slice of a single process is the whole.
//
// Whatever takes a sum over a problem goes through its Slice, and so gives the same bits for any
// number of processes. They must all make the same calls, in the same order.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"

namespace numsim {

class Problem;

struct IndexRange {
  size_t size() const { return end - begin; }
  bool contains(size_t index) const { return index >= begin && index < end; }
  IndexRange Times(size_t factor) const { return {begin * factor, end * factor}; }

  size_t begin = 0;
  size_t end = 0;
};

// Which of a problem a reader is to build: all of it, or one of several equal shares.
struct Share {
  bool whole() const { return workers == 0; }
  // The launcher's is empty.
  IndexRange Of(size_t count) const {
    if (whole()) return {0, count};
    return index < workers ? IndexRange{count * index / workers, count * (index + 1) / workers}
                           : IndexRange();
  }

  size_t workers = 0;
  size_t index = SIZE_MAX;
  bool one_host = false;  // The workers share the launcher's memory.
  size_t links = 0;       // Of the whole problem. The reader sets it.
};

// What a call throws if another process is lost or talks nonsense.
struct Disconnected {
  absl::Status status;
};

// This class is the slice of a problem that is whole.
class Slice {
 public:
  struct Totals {
    size_t flows = 0;
    size_t links = 0;
    size_t hops = 0;
    size_t nodes = 0;
  };
  enum Combine { kSum, kMax };
  using Emit = absl::FunctionRef<void(std::string_view)>;

  virtual ~Slice() = default;

  virtual bool whole() const { return true; }
  // Whether this is the process that has the files.
  virtual bool first() const { return true; }
  // In each of these, `problem` is the one that has this slice.
  virtual IndexRange own_links(const Problem& problem) const;
  // The nodes and all links, with their places, if the whole problem is routed; and a link's number
  // there.
  virtual const Problem& topology(const Problem& problem) const { return problem; }
  virtual uint32_t NumberOf(uint32_t link) const { return link; }
  // The link that has that number in the whole problem, if the slice has it.
  virtual std::optional<uint32_t> LinkOf(uint32_t number) const { return number; }

  // Calls use(link lane, value) for the slice's own links, with the value of each flow's lane that
  // crosses one, in the order of the flows. Zeros are left out.
  virtual void VisitUses(const Problem& problem, std::span<const double> by_lane,
                         absl::FunctionRef<void(size_t, double)> use) const;
  // By link lane: the values of the flows' lanes that cross it, combined in the order of the flows.
  std::vector<double> OverLinks(const Problem& problem, std::span<const double> by_lane,
                                Combine combine) const;
  // Adds to the count of each of the slice's own links what the other slices have counted for it.
  virtual void AddUp(std::span<uint32_t> /*by_link*/) const {}
  // Gives the other links the values that their own slices have.
  virtual void Complete(std::span<double> /*values*/, size_t /*per_link*/) const {}

  // Has each slice in turn change the state, which starts as the first one's. All get its end.
  virtual void Pass(std::string& state, absl::FunctionRef<void()> work) const;
  template <typename T>
  void InTurn(std::span<T> state, absl::FunctionRef<void()> work) const {
    static_assert(std::is_trivially_copyable_v<T>);
    if (whole() || state.empty()) return work();
    std::string bytes(reinterpret_cast<const char*>(state.data()), state.size_bytes());
    const auto load = [&] {
      bytes.copy(reinterpret_cast<char*>(state.data()), state.size_bytes());
    };
    Pass(bytes, [&] {
      load();
      work();
      bytes.assign(reinterpret_cast<const char*>(state.data()), state.size_bytes());
    });
    load();
  }
  template <typename T>
  void InTurn(T& state, absl::FunctionRef<void()> work) const {
    InTurn(std::span(&state, 1), work);
  }

  // What each process passes, by rank.
  virtual std::vector<std::string> Exchange(std::string own) const { return {std::move(own)}; }
  // Their lists, one after another.
  template <typename T>
  std::vector<T> Joined(std::vector<T> own) const {
    static_assert(std::is_trivially_copyable_v<T>);
    if (whole()) return own;
    std::vector<T> all;
    for (const std::string& bytes :
         Exchange({reinterpret_cast<const char*>(own.data()), own.size() * sizeof(T)})) {
      const size_t count = bytes.size() / sizeof(T);
      all.resize(all.size() + count);
      bytes.copy(reinterpret_cast<char*>(all.data() + all.size() - count), count * sizeof(T));
    }
    return all;
  }
  double Max(double own) const { return std::ranges::max(Joined(std::vector{own})); }
  bool Any(bool own) const { return Max(own ? 1 : 0) > 0; }
  // What the first process passes. Only it knows of files, limits and signals.
  template <typename T>
  T OfFirst(T own) const {
    static_assert(std::is_trivially_copyable_v<T>);
    std::string bytes(reinterpret_cast<const char*>(&own), sizeof(T));
    Broadcast(bytes);
    bytes.copy(reinterpret_cast<char*>(&own), sizeof(T));
    return own;
  }

  // The first process consumes what each slice produces, in their order, a little at a time.
  virtual void Collect(absl::FunctionRef<void(Emit)> produce, Emit consume) const {
    produce(consume);
  }
  // Each slice gets the next so many bytes that the first process reads.
  virtual std::string Distribute(size_t bytes, absl::FunctionRef<std::string(size_t)> read) const {
    return read(bytes);
  }
  // Each gets what the first process has. That waits for them, so it cannot run far ahead.
  virtual void Broadcast(std::string& /*bytes*/) const {}
};

}  // namespace numsim
