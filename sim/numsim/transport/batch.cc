#include "numsim/transport/batch.h"

#include <array>
#include <bit>
#include <cstring>

#include "google/protobuf/io/coded_stream.h"

namespace numsim {
namespace {

static_assert(std::endian::native == std::endian::little, "packed doubles are copied as they are");

std::string ColumnHeader(size_t column, size_t count) {
  using google::protobuf::io::CodedOutputStream;
  constexpr uint64_t kLengthDelimited = 2;
  std::array<uint8_t, 20> bytes{};
  uint8_t* end =
      CodedOutputStream::WriteVarint64ToArray((column + 1) << 3 | kLengthDelimited, bytes.data());
  end = CodedOutputStream::WriteVarint64ToArray(count * sizeof(double), end);
  return {bytes.data(), end};
}

}  // namespace

std::string EncodeBatch(const double* rows, size_t columns, std::span<const uint32_t> chosen) {
  std::string batch;
  batch.reserve(columns * (20 + chosen.size() * sizeof(double)));
  for (size_t column = 0; column < columns; ++column) {
    batch += ColumnHeader(column, chosen.size());
    const size_t start = batch.size();
    batch.resize(start + chosen.size() * sizeof(double));
    char* out = batch.data() + start;
    for (const uint32_t row : chosen) {
      std::memcpy(out, rows + row * columns + column, sizeof(double));
      out += sizeof(double);
    }
  }
  return batch;
}

bool DecodeBatch(std::string_view batch, size_t columns, size_t count, double* rows) {
  for (size_t column = 0; column < columns; ++column) {
    const std::string header = ColumnHeader(column, count);
    const size_t size = header.size() + count * sizeof(double);
    if (!batch.starts_with(header) || batch.size() < size) return false;
    const char* in = batch.data() + header.size();
    for (size_t row = 0; row < count; ++row) {
      std::memcpy(rows + row * columns + column, in + row * sizeof(double), sizeof(double));
    }
    batch.remove_prefix(size);
  }
  return batch.empty();
}

}  // namespace numsim
