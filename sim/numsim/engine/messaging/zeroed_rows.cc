#include "numsim/engine/messaging/zeroed_rows.h"

#include <sys/mman.h>

#include <cstdlib>
#include <memory>
#include <new>

#include "numsim/base/resources.h"

namespace numsim {

ZeroedRows::ZeroedRows(size_t numbers) {
  const size_t bytes = numbers * sizeof(double);
  if (bytes < kHugePageBytes / 4) {
    data_ = static_cast<double*>(std::calloc(numbers, sizeof(double)));
    if (data_ == nullptr) throw std::bad_alloc();
    return;
  }
  const size_t whole_pages = (bytes + kHugePageBytes - 1) / kHugePageBytes * kHugePageBytes;
  mapped_bytes_ = whole_pages + kHugePageBytes;
  mapping_ =
      mmap(nullptr, mapped_bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapping_ == MAP_FAILED) throw std::bad_alloc();
  void* start = mapping_;
  size_t room = mapped_bytes_;
  data_ = static_cast<double*>(std::align(kHugePageBytes, whole_pages, start, room));
  PreferHugePages(data_, whole_pages);
}

ZeroedRows::~ZeroedRows() {
  if (mapping_ != nullptr) {
    munmap(mapping_, mapped_bytes_);
  } else {
    std::free(data_);
  }
}

}  // namespace numsim
