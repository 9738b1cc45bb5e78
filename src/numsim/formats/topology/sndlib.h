// What SNDlib's native and XML forms have in common.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/graph/graph_builder.h"

namespace numsim {

class SndlibBuilder {
 public:
  explicit SndlibBuilder(const Reading& reading) : reading_(reading), builder_(reading) {}

  void SetUnit(std::string_view unit) { unit_ = Trim(unit); }
  absl::Status AddNode(size_t line, std::string_view id, std::string_view longitude,
                       std::string_view latitude);
  // `installed` and `cost` may be empty.
  absl::Status AddLink(size_t line, std::string_view from, std::string_view to,
                       std::string_view installed, std::string_view cost,
                       const std::vector<std::string_view>& modules);
  absl::Status AddDemand(size_t line, std::string_view from, std::string_view to,
                         std::string_view size) {
    return builder_.AddDemand(line, from, to, size);
  }
  // For a list of demands that may be empty.
  void ExpectDemands() { builder_.graph().demands.emplace(); }

  absl::StatusOr<GraphFile> Finish();

 private:
  const Reading& reading_;
  GraphBuilder builder_;
  std::string unit_;
  int64_t from_modules_ = 0;
};

}  // namespace numsim
