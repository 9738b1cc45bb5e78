// Items in about as many bytes as their text, which come back far faster than they are parsed.
#pragma once

#include <cstdlib>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "numsim/formats/syntax/document.h"

namespace numsim {

class PackedItems {
 public:
  // False if the item is nested deeper than kMostNesting, which only aliases can do. Nothing is
  // then to be read back.
  [[nodiscard]] bool Add(const Item& item);
  size_t bytes() const { return bytes_; }

  // Each item is gone after its visit.
  absl::Status ForEach(absl::FunctionRef<absl::Status(const Item&)> visit) const;

 private:
  struct Block {
    std::unique_ptr<char, decltype(&std::free)> bytes;
    size_t size;
    size_t used = 0;
  };

  std::vector<Block> blocks_;
  size_t bytes_ = 0;
  size_t most_items_ = 0;  // Within one that was added.
};

}  // namespace numsim
