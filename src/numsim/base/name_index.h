// Finds names in a list by their text, at about twelve bytes each.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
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
  void Announce(std::string_view name) const { entries_.prefetch(Likely{CodeOf(name)}); }

  std::optional<uint32_t> Find(std::string_view name) const {
    const auto found = entries_.find(Exact{CodeOf(name), name});
    return found == entries_.end() ? std::nullopt : std::optional(found->position);
  }

  // Sets the positions of the names, up to the first that is missing. Each stage of the search is
  // done for all of them before the next, so that they wait for memory side by side.
  template <typename Strings>
  void FindAll(const Strings& names, std::vector<uint32_t>& positions) const {
    positions.clear();
    for (const std::string_view name : names) {
      entries_.prefetch(Likely{positions.emplace_back(CodeOf(name))});
    }
    for (uint32_t& code_then_position : positions) {
      const auto found = entries_.find(Likely{code_then_position});
      code_then_position = found == entries_.end() ? 0 : found->position;
    }
    for (const uint32_t position : positions) __builtin_prefetch((*names_)[position].data());
    size_t done = 0;
    for (const std::string_view name : names) {
      if (name.empty() || (*names_)[positions[done]] != name) {
        const std::optional<uint32_t> found = Find(name);
        if (!found) break;
        positions[done] = *found;
      }
      ++done;
    }
    positions.resize(done);
  }

 private:
  // The code is a part of the name's hash, which tells nearly all names apart without their text.
  struct Entry {
    uint32_t code;
    uint32_t position;
  };
  struct Likely {
    uint32_t code;
  };
  struct Exact {
    uint32_t code;
    std::string_view name;
  };

  struct Hash {
    using is_transparent = void;
    size_t operator()(const auto& key) const { return absl::Hash<uint32_t>()(key.code); }
  };
  struct Equal {
    using is_transparent = void;
    bool operator()(const Entry& a, const Likely& b) const { return a.code == b.code; }
    bool operator()(const Entry& a, const Exact& b) const {
      return a.code == b.code && (*names)[a.position] == b.name;
    }
    bool operator()(const Entry& a, const Entry& b) const {
      return a.code == b.code && (*names)[a.position] == (*names)[b.position];
    }
    const Names* names;
  };

  static uint32_t CodeOf(std::string_view name) {
    return absl::Hash<absl::string_view>()({name.data(), name.size()});
  }

  const Names* names_;
  absl::flat_hash_set<Entry, Hash, Equal> entries_;
};

}  // namespace numsim
