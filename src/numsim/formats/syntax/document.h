// A tree of maps, lists and text, with line numbers: what YAML, JSON and GML are read into.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "numsim/formats/io/file.h"

namespace numsim {

inline constexpr size_t kMostNesting = 100;

struct Item {
  enum Kind : uint8_t { kNull, kText, kList, kMap };

  Kind kind = kNull;
  uint32_t line = 0;     // 0 if it comes from the command line.
  std::string_view key;  // Within a map.
  const void* data = nullptr;
  size_t size = 0;

  std::string_view text() const {
    return {static_cast<const char*>(data), kind == kText ? size : 0};
  }
  std::span<const Item> items() const {
    return {static_cast<const Item*>(data), kind >= kList ? size : 0};
  }

  // The first entry with this key, or null.
  const Item* Find(std::string_view name) const {
    for (const Item& item : kind == kMap ? items() : std::span<const Item>()) {
      if (item.key == name) return &item;
    }
    return nullptr;
  }
};

// Owns items, and builds them from the events of a parser.
class Document {
 public:
  // Gets an entry of a list, which is gone afterwards. An error ends the parsing.
  using Visitor = std::function<absl::Status(std::string_view list, const Item& entry)>;

  // The lists of these names, within the top map's `parent`, stay empty, and `visit` gets their
  // entries.
  void Divert(std::string_view parent, std::span<const std::string_view> lists, Visitor visit);
  const absl::Status& visitor_status() const { return visitor_status_; }

  // False if the nesting is too deep, or the visitor has failed.
  [[nodiscard]] bool Open(Item::Kind kind, size_t line);
  Item& Close();
  void Key(std::string_view key, size_t line);
  Item& Text(std::string_view text, size_t line);
  Item& Add(Item item);

  size_t depth() const { return open_.size(); }
  bool awaits_key() const {
    return depth() > 0 && stack_[open_.back()].kind == Item::kMap && !has_key_;
  }
  // The one finished item.
  Item Take();

  std::string_view Keep(std::string_view text);
  // `parent` with these items in place of its own.
  Item With(Item parent, std::span<const Item> items);
  // An item that stays, even if this one is within an entry that is diverted.
  Item Lasting(Item item);

 private:
  using Memory = std::pmr::monotonic_buffer_resource;

  // The top map, the parent, and the list.
  static constexpr size_t kDivertedDepth = 3;

  // Hands the last entry over, if the diverted list itself is the innermost that is open.
  void EndEntry() {
    if (diverting_ && depth() == kDivertedDepth && stack_.size() > open_.back() + 1) HandOver();
  }
  void HandOver();
  Item& Push(Item::Kind kind, size_t line, const void* data, size_t size);
  Memory& memory() { return diverting_ ? *entry_memory_ : *memory_; }

  std::unique_ptr<Memory> memory_ = std::make_unique<Memory>();
  std::string_view diverted_parent_;
  std::span<const std::string_view> diverted_lists_;
  Visitor visit_;
  absl::Status visitor_status_;
  bool diverting_ = false;
  std::vector<char> entry_bytes_;
  std::unique_ptr<Memory> entry_memory_;
  std::vector<Item> stack_;
  std::vector<size_t> open_;
  std::string_view key_;
  uint32_t key_line_ = 0;
  bool has_key_ = false;
};

// Gives the text that follows a source's own, a block at a time, and then nothing. An error may
// then have the wrong line.
using MoreText = std::function<std::string_view()>;

absl::StatusOr<Item> ParseJson(const Source& source, Document& document,
                               const MoreText& more = nullptr);
// With anchors, aliases and merge keys. Without `numbered`, every line is 0.
absl::StatusOr<Item> ParseYaml(const Source& source, Document& document, bool numbered = true,
                               const MoreText& more = nullptr);
// A map whose keys may repeat. Without `html_entities`, a name such as "&uuml;" stays as it is.
absl::StatusOr<Item> ParseGml(const Source& source, Document& document, bool html_entities = true);

// Applies KEY=VALUE, where the key is dotted and the value is YAML. An entry of a list is chosen by
// its name, or by its position from 0, and null removes it.
absl::StatusOr<Item> Assign(Item root, std::string_view assignment, Document& document);

// Where in a scenario something is, for messages. It stays at the last item that exists.
class Spot {
 public:
  Spot(const std::string& file, const Item& item) : file_(&file), item_(&item) {}

  Spot operator[](std::string_view key) const {
    const Item* found = item_->Find(key);
    return found != nullptr ? Spot(*file_, *found) : *this;
  }
  Spot operator[](size_t position) const {
    return item_->kind == Item::kList && position < item_->size
               ? Spot(*file_, item_->items()[position])
               : *this;
  }
  // As it was written, if this is a single value.
  std::string_view text() const { return item_->text(); }
  bool on_command_line() const { return item_->line == 0; }

  // Such as "net.yaml:3: ".
  std::string At() const {
    return on_command_line() ? "command line: " : Cat(*file_, ":", item_->line, ": ");
  }

  template <typename... Pieces>
  absl::Status Error(const Pieces&... pieces) const {
    return BadInput(At(), pieces...);
  }

 private:
  const std::string* file_;
  const Item* item_;
};

}  // namespace numsim
