// Rows on the wire: the protobuf encoding of a batch, whose field i + 1 is column i, packed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>

namespace numsim {

// Encodes the `chosen` rows of `rows`.
std::string EncodeBatch(const double* rows, size_t columns, std::span<const uint32_t> chosen);

// False unless `batch` holds exactly `count` rows.
bool DecodeBatch(std::string_view batch, size_t columns, size_t count, double* rows);

}  // namespace numsim
