#include "numsim/formats/syntax/packed_items.h"

#include <algorithm>
#include <new>

#include "google/protobuf/io/coded_stream.h"
#include "numsim/base/resources.h"

namespace numsim {
namespace {

// An item is its size with its kind, its line less its parent's, and its key's size, each as a
// varint; then its key; then its text or its items.
constexpr int kKindBits = 2;
constexpr size_t kMostHeaderBytes = 30;
constexpr size_t kPackedBlockBytes = 8 << 20;

struct PackedSize {
  size_t bytes = 0;  // At most.
  size_t items = 0;

  bool Add(const Item& item, size_t depth) {
    bytes += kMostHeaderBytes + item.key.size() + item.text().size();
    ++items;
    return depth <= kMostNesting && std::ranges::all_of(item.items(), [&](const Item& inner) {
             return Add(inner, depth + 1);
           });
  }
};

char* PackNumber(uint64_t number, char* out) {
  return reinterpret_cast<char*>(google::protobuf::io::CodedOutputStream::WriteVarint64ToArray(
      number, reinterpret_cast<uint8_t*>(out)));
}

uint64_t UnpackNumber(const char*& in) {
  uint64_t number = 0;
  for (int shift = 0;; shift += 7) {
    const auto byte = static_cast<uint8_t>(*in++);
    number |= uint64_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return number;
  }
}

char* PackItem(const Item& item, uint32_t line_above, char* out) {
  out = PackNumber(item.size << kKindBits | item.kind, out);
  out = PackNumber(uint32_t{item.line - line_above}, out);
  out = PackNumber(item.key.size(), out);
  out = std::ranges::copy(item.key, out).out;
  out = std::ranges::copy(item.text(), out).out;
  for (const Item& inner : item.items()) out = PackItem(inner, item.line, out);
  return out;
}

// The inner items go to `spare`, which is moved past them.
void UnpackItem(const char*& in, uint32_t line_above, Item& item, Item*& spare) {
  const uint64_t size_and_kind = UnpackNumber(in);
  item.kind = static_cast<Item::Kind>(size_and_kind % (1 << kKindBits));
  item.size = size_and_kind >> kKindBits;
  item.line = line_above + UnpackNumber(in);
  const size_t key_size = UnpackNumber(in);
  item.key = {in, key_size};
  item.data = in += key_size;
  in += item.text().size();
  if (item.kind < Item::kList) return;
  const std::span<Item> items(spare, item.size);
  item.data = spare;
  spare += item.size;
  for (Item& inner : items) UnpackItem(in, item.line, inner, spare);
}

}  // namespace

bool PackedItems::Add(const Item& item) {
  PackedSize size;
  if (!size.Add(item, 0)) return false;
  most_items_ = std::max(most_items_, size.items);
  if (blocks_.empty() || blocks_.back().used + size.bytes > blocks_.back().size) {
    const size_t bytes = std::max(size.bytes, kPackedBlockBytes);
    // Pages that are not written take no memory.
    Block block = {{static_cast<char*>(std::malloc(bytes)), std::free}, bytes};
    if (block.bytes == nullptr) throw std::bad_alloc();
    PreferHugePages(block.bytes.get(), bytes);
    blocks_.push_back(std::move(block));
  }
  Block& block = blocks_.back();
  char* const start = block.bytes.get() + block.used;
  const size_t packed = PackItem(item, 0, start) - start;
  block.used += packed;
  bytes_ += packed;
  return true;
}

absl::Status PackedItems::ForEach(absl::FunctionRef<absl::Status(const Item&)> visit) const {
  std::vector<Item> items(most_items_);
  for (const Block& block : blocks_) {
    for (const char* in = block.bytes.get(); in != block.bytes.get() + block.used;) {
      Item* spare = items.data() + 1;
      UnpackItem(in, 0, items[0], spare);
      NUMSIM_RETURN_IF_ERROR(visit(items[0]));
    }
  }
  return absl::OkStatus();
}

}  // namespace numsim
