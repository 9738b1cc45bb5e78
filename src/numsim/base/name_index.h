// Finds names in a list by their text, at about eight bytes each.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/container/flat_hash_set.h"
#include "numsim/base/ragged.h"

namespace numsim {

class NameIndex {
 public:
  // `names` must outlive it, and may grow meanwhile.
  NameIndex(const Names& names, size_t expected) : positions_(0, Hash{&names}, Equal{&names}) {
    positions_.reserve(expected);
  }

  // False if an earlier one has that name.
  bool Add(uint32_t position) { return positions_.insert(position).second; }

  // Lookups that are announced first wait for memory side by side.
  void Announce(std::string_view name) const { positions_.prefetch(name); }
  std::optional<uint32_t> Find(std::string_view name) const {
    const auto found = positions_.find(name);
    return found == positions_.end() ? std::nullopt : std::optional(*found);
  }

 private:
  struct Hash {
    using is_transparent = void;
    size_t operator()(std::string_view name) const { return absl::Hash<std::string_view>()(name); }
    size_t operator()(uint32_t position) const { return (*this)((*names)[position]); }
    const Names* names;
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(uint32_t a, std::string_view b) const { return (*names)[a] == b; }
    bool operator()(uint32_t a, uint32_t b) const { return (*names)[a] == (*names)[b]; }
    const Names* names;
  };

  absl::flat_hash_set<uint32_t, Hash, Equal> positions_;
};

}  // namespace numsim
