// The few flows or links of a problem that have the least keys. Of equal ones, the earlier wins.
#pragma once

#include <array>
#include <set>
#include <string>
#include <vector>

#include "numsim/model/slice.h"

namespace numsim {

class Shortlist {
 public:
  using Key = std::array<double, 2>;

  struct Entry {
    bool operator<(const Entry& other) const { return key < other.key; }

    Key key;
    std::string name;
    std::array<double, 4> figures = {};
  };

  explicit Shortlist(size_t most) : most_(most) {}

  // So that no name is made in vain. A key of NaN is never wanted.
  bool Wants(const Key& key) const {
    return key[0] == key[0] && (kept_.size() < most_ || key < kept_.rbegin()->key);
  }
  void Add(Entry entry);

  // Of all slices, the least first.
  std::vector<Entry> Merged(const Slice& slice) const;

 private:
  std::string Encode() const;
  Shortlist Decode(std::string_view bytes) const;

  size_t most_;
  std::multiset<Entry> kept_;
};

}  // namespace numsim
