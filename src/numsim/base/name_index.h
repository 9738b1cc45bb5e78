// Finds names in a list by their text, at about twenty bytes each.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "numsim/base/ragged.h"

namespace numsim {

class NameIndex {
 public:
  // `names` must outlive it, and may grow meanwhile.
  NameIndex(const Names& names, size_t expected)
      : names_(&names), entries_(0, Hash(), Equal{&names}) {
    entries_.reserve(expected);
  }

  // False if an earlier one has that name.
  bool Add(uint32_t position) {
    return entries_.insert({CodeOf((*names_)[position]), position}).second;
  }

  // For a name that is soon to be looked up or added.
  void Announce(std::string_view name) const { entries_.prefetch(Key{CodeOf(name), name}); }

  std::optional<uint32_t> Find(std::string_view name) const { return Find({CodeOf(name), name}); }

  // Sets the positions of the names, up to the first that is missing. The lookups wait for memory
  // side by side.
  template <typename Strings>
  void FindAll(const Strings& names, std::vector<uint32_t>& positions) const {
    absl::InlinedVector<Key, 32> keys;
    for (const std::string_view name : names) {
      entries_.prefetch(keys.emplace_back(Key{CodeOf(name), name}));
    }
    positions.clear();
    for (const Key& key : keys) {
      const std::optional<uint32_t> position = Find(key);
      if (!position) return;
      positions.push_back(*position);
    }
  }

 private:
  // A short name is its own code, and its text need not be fetched. A longer one's code is a hash,
  // with this bit set.
  static constexpr uint64_t kHashed = uint64_t{1} << 63;

  struct [[gnu::packed]] Entry {
    uint64_t code;
    uint32_t position;
  };
  struct Key {
    uint64_t code;
    std::string_view name;
  };

  struct Hash {
    using is_transparent = void;
    size_t operator()(const auto& key) const { return absl::Hash<uint64_t>()(uint64_t{key.code}); }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(const Entry& a, const Key& b) const {
      return a.code == b.code && (a.code < kHashed || (*names)[a.position] == b.name);
    }
    bool operator()(const Entry& a, const Entry& b) const {
      return (*this)(a, Key{b.code, (*names)[b.position]});
    }
    const Names* names;
  };

  static uint64_t CodeOf(std::string_view name) {
    if (name.size() >= sizeof(uint64_t)) {
      return absl::Hash<absl::string_view>()({name.data(), name.size()}) | kHashed;
    }
    uint64_t code = 1;  // Marks the length.
    for (const char byte : name) code = code << 8 | static_cast<uint8_t>(byte);
    return code;
  }

  std::optional<uint32_t> Find(const Key& key) const {
    const auto found = entries_.find(key);
    return found == entries_.end() ? std::nullopt : std::optional(uint32_t{found->position});
  }

  const Names* names_;
  absl::flat_hash_set<Entry, Hash, Equal> entries_;
};

}  // namespace numsim
