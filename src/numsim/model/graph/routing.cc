#include "numsim/model/graph/routing.h"

#include <utility>

namespace numsim {

Router::Router(size_t nodes, std::span<const Edge> links, std::vector<double> costs)
    : links_(links),
      costs_(std::move(costs)),
      leaving_(ArcsOf(nodes, links, costs_, false)),
      shortest_(leaving_) {}

std::span<const Router::Route> Router::Paths(uint32_t source, uint32_t target, size_t count) {
  if (!Reaches(source, target)) return {};
  found_.resize(1);
  found_[0].clear();
  shortest_.AppendPath(target, found_[0]);
  if (count > 1) {
    if (!detours_) detours_.emplace(leaving_, links_, costs_);
    detours_->Add(count, found_);
  }
  return found_;
}

bool Router::Reaches(uint32_t source, uint32_t target) {
  if (shortest_.source() != source) shortest_.Start(source);
  return shortest_.Reaches(target);
}

}  // namespace numsim
