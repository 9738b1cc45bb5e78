// Memory for a batch of messages, which its receivers read at random.
#pragma once

#include <cstddef>

namespace numsim {

// A large one has huge pages to itself. With small pages most reads would also miss the processor's
// table of pages, and on the heap its memory would outlast it. Its pages are first touched by the
// threads that fill them.
class ZeroedRows {
 public:
  // Throws std::bad_alloc.
  explicit ZeroedRows(size_t numbers);
  ZeroedRows(const ZeroedRows&) = delete;
  ZeroedRows& operator=(const ZeroedRows&) = delete;
  ~ZeroedRows();

  double* data() const { return data_; }

 private:
  double* data_ = nullptr;
  void* mapping_ = nullptr;  // Null if the data is on the heap.
  size_t mapped_bytes_ = 0;
};

}  // namespace numsim
