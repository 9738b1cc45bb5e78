// Many short lists in two allocations.
#pragma once

#include <cstddef>
#include <iterator>
#include <span>
#include <string_view>
#include <vector>

namespace numsim {

template <typename T>
class Ragged {
 public:
  size_t size() const { return ends_.size() - 1; }
  size_t total() const { return items_.size(); }

  std::span<const T> operator[](size_t list) const {
    return {items_.data() + ends_[list], items_.data() + ends_[list + 1]};
  }

  void Add(std::span<const T> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    ends_.push_back(items_.size());
  }

  void Reserve(size_t lists, size_t items) {
    ends_.reserve(lists + 1);
    items_.reserve(items);
  }

  // Sorts pairs into `lists` lists and keeps their order within each. `for_each_pair(emit)` calls
  // emit(list, item) for every pair, and is run twice.
  template <typename ForEachPair>
  static Ragged Bucket(size_t lists, const ForEachPair& for_each_pair) {
    Ragged result;
    std::vector<size_t>& ends = result.ends_;
    ends.assign(lists + 2, 0);
    for_each_pair([&](size_t list, const T& /*item*/) { ++ends[list + 2]; });
    for (size_t i = 2; i < ends.size(); ++i) ends[i] += ends[i - 1];
    result.items_.resize(ends.back());
    for_each_pair([&](size_t list, const T& item) { result.items_[ends[list + 1]++] = item; });
    ends.pop_back();
    return result;
  }

 private:
  std::vector<T> items_;
  std::vector<size_t> ends_ = {0};
};

class Names {
 public:
  size_t size() const { return size_; }
  std::string_view operator[](size_t i) const {
    i -= first_stored_;
    return i < text_.size() ? std::string_view(text_[i].data(), text_[i].size()) : "";
  }
  // Empty names at the start and the end take no memory.
  void Add(std::string_view name) {
    if (text_.size() == 0) first_stored_ = size_;
    ++size_;
    if (name.empty()) return;
    while (first_stored_ + text_.size() + 1 < size_) text_.Add({});
    text_.Add(name);
  }

 private:
  Ragged<char> text_;
  size_t first_stored_ = 0;
  size_t size_ = 0;
};

}  // namespace numsim
