// Flows' terms as a flat list of numbers, which is far smaller and faster than a message for each.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "google/protobuf/repeated_field.h"
#include "numsim/model/terms.h"

namespace numsim {

void PackTerms(const FlowTerms& terms, google::protobuf::RepeatedField<double>& out);

absl::StatusOr<std::vector<FlowTerms>> UnpackTerms(std::span<const double> packed, size_t periods);

}  // namespace numsim
