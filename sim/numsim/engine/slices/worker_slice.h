// The Slice of one process among several. A launcher that holds no agents has an empty one.
#pragma once

#include <cstdint>
#include <vector>

#include "numsim/engine/slices/peers.h"
#include "numsim/model/problem.h"

namespace numsim {

class WorkerSlice final : public Slice {
 public:
  // It can take sums in turn, but has no links yet. `topology` is as Slice::topology gives it.
  WorkerSlice(Transport& transport, Problem topology)
      : peers_(transport), topology_(std::move(topology)) {}

  // `numbers` are those of the slice's links in the whole problem, in order. `first_numbers` is by
  // rank, and one more: the first link that it answers for.
  void SetLinks(std::vector<uint32_t> numbers, std::span<const uint32_t> first_numbers);

  size_t links() const { return numbers_.size(); }
  // Those of the slice's links that a rank answers for.
  IndexRange links_of(int rank) const { return {first_links_[rank], first_links_[rank + 1]}; }

  bool whole() const override { return false; }
  bool first() const override { return peers_.rank() == 0; }
  IndexRange own_links(const Problem& /*problem*/) const override {
    return links_of(peers_.rank());
  }
  const Problem& topology(const Problem& /*problem*/) const override { return topology_; }
  uint32_t NumberOf(uint32_t link) const override { return numbers_[link]; }
  std::optional<uint32_t> LinkOf(uint32_t number) const override;
  void VisitUses(const Problem& problem, std::span<const double> by_lane,
                 absl::FunctionRef<void(size_t, double)> use) const override;
  void AddUp(std::span<uint32_t> by_link) const override;
  std::vector<std::string> Exchange(std::string own) const override;
  void Complete(std::span<double> values, size_t per_link) const override;
  void Pass(std::string& state, absl::FunctionRef<void()> work) const override;
  void Collect(absl::FunctionRef<void(Emit)> produce, Emit consume) const override;
  std::string Distribute(size_t bytes, absl::FunctionRef<std::string(size_t)> read) const override;
  void Broadcast(std::string& bytes) const override;

 private:
  Peers peers_;
  Problem topology_;
  std::vector<uint32_t> numbers_;
  std::vector<size_t> first_links_;
  // By rank: those of the slice's own links that it has too.
  std::vector<std::vector<uint32_t>> shared_;
};

}  // namespace numsim
