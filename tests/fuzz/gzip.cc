// gzip, and its limit.

#include "numsim/formats/io/gzip.h"

#include <cstdlib>

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  constexpr size_t kMostBytes = 1 << 12;
  const auto text = numsim::Gunzip(std::string(data, data + size), kMostBytes);
  if (text.ok() && text->size() > kMostBytes) std::abort();
  return 0;
}
