#include "numsim/formats/syntax/document.h"

#include <algorithm>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "numsim/base/phase.h"

namespace numsim {
namespace {

// The entry of `list` that `path` starts with, and the length of that start.
absl::StatusOr<std::pair<size_t, size_t>> Choose(const Item& list, std::string_view path) {
  const std::string_view word = path.substr(0, path.find('.'));
  Speller speller(word);
  std::pair<size_t, size_t> longest = {0, 0};
  for (size_t i = 0; i < list.size; ++i) {
    const Item* name = list.items()[i].Find("name");
    if (name == nullptr) continue;
    const size_t size = name->text().size();
    if (size > longest.second && path.starts_with(name->text()) &&
        (path.size() == size || path[size] == '.')) {
      longest = {i, size};
    }
    speller.Consider(name->text());
  }
  if (longest.second > 0) return longest;
  if (size_t i = 0; absl::SimpleAtoi(Absl(word), &i) && i < list.size) {
    return std::pair(i, word.size());
  }
  return BadInput(Quoted(word), " is neither a name in the list nor a position from 0 below ",
                  list.size, speller.Hint());
}

absl::StatusOr<Item> Replace(Item parent, std::string_view path, Item value, Document& document) {
  if (path.empty()) {
    value.key = parent.key;
    return value;
  }
  if (parent.kind < Item::kList) parent = {.kind = Item::kMap, .key = parent.key};
  std::vector<Item> items(parent.items().begin(), parent.items().end());
  size_t position = 0;
  size_t length = std::min(path.find('.'), path.size());
  if (parent.kind == Item::kList) {
    NUMSIM_ASSIGN_OR_RETURN(std::tie(position, length), Choose(parent, path));
    if (length == path.size() && value.kind == Item::kNull) {
      items.erase(items.begin() + static_cast<ptrdiff_t>(position));
      return document.With(parent, items);
    }
  } else {
    const Item* found = parent.Find(path.substr(0, length));
    position = found != nullptr ? found - parent.items().data() : items.size();
    if (found == nullptr) items.push_back({.key = document.Keep(path.substr(0, length))});
  }
  NUMSIM_ASSIGN_OR_RETURN(
      items[position],
      Replace(items[position], path.substr(std::min(length + 1, path.size())), value, document));
  return document.With(parent, items);
}

}  // namespace

void Document::Divert(std::string_view parent, std::span<const std::string_view> lists,
                      Visitor visit) {
  diverted_parent_ = parent;
  diverted_lists_ = lists;
  visit_ = std::move(visit);
  entry_bytes_.resize(1 << 16);
  entry_memory_ = std::make_unique<Memory>(entry_bytes_.data(), entry_bytes_.size());
}

void Document::HandOver() {
  if (visitor_status_.ok()) visitor_status_ = visit_(stack_[open_.back()].key, stack_.back());
  stack_.pop_back();
  entry_memory_->release();
}

bool Document::Open(Item::Kind kind, size_t line) {
  EndEntry();
  Push(kind, line, nullptr, 0);
  open_.push_back(stack_.size() - 1);
  diverting_ |= depth() == kDivertedDepth && kind == Item::kList && visit_ != nullptr &&
                stack_[open_[1]].key == diverted_parent_ &&
                std::ranges::count(diverted_lists_, stack_.back().key) > 0;
  return depth() <= kMostNesting && visitor_status_.ok();
}

Item& Document::Close() {
  EndEntry();
  diverting_ &= depth() > kDivertedDepth;
  const size_t parent = open_.back();
  open_.pop_back();
  stack_[parent] = With(stack_[parent], std::span(stack_).subspan(parent + 1));
  stack_.resize(parent + 1);
  return stack_.back();
}

void Document::Key(std::string_view key, size_t line) {
  key_ = Keep(key);
  key_line_ = line;
  has_key_ = true;
}

Item& Document::Text(std::string_view text, size_t line) {
  EndEntry();
  return Push(Item::kText, line, Keep(text).data(), text.size());
}

Item& Document::Add(Item item) {
  EndEntry();
  return Push(item.kind, item.line, item.data, item.size);
}

// The item is filled in where it stays, since a copy would wait for these stores.
Item& Document::Push(Item::Kind kind, size_t line, const void* data, size_t size) {
  Phase::Poll();
  Item& item = stack_.emplace_back();
  item.kind = kind;
  item.line = has_key_ ? key_line_ : line;
  if (std::exchange(has_key_, false)) item.key = key_;
  item.data = data;
  item.size = size;
  return item;
}

Item Document::Take() {
  const Item root = stack_.empty() ? Item() : stack_[0];
  stack_ = {};
  open_.clear();
  has_key_ = diverting_ = false;
  visit_ = nullptr;
  return root;
}

std::string_view Document::Keep(std::string_view text) {
  char* copy = static_cast<char*>(memory().allocate(text.size() + 1, 1));
  std::copy(text.begin(), text.end(), copy);
  return {copy, text.size()};
}

Item Document::With(Item parent, std::span<const Item> items) {
  Item* copy = static_cast<Item*>(memory().allocate(items.size_bytes() + 1, alignof(Item)));
  std::uninitialized_copy(items.begin(), items.end(), copy);
  parent.data = copy;
  parent.size = items.size();
  return parent;
}

Item Document::Lasting(Item item) {
  if (!diverting_) return item;
  std::vector<Item> items;
  for (const Item& inner : item.items()) items.push_back(Lasting(inner));
  diverting_ = false;
  item.key = Keep(item.key);
  if (item.kind == Item::kText) item.data = Keep(item.text()).data();
  if (item.kind >= Item::kList) item = With(item, items);
  diverting_ = true;
  return item;
}

absl::StatusOr<Item> Assign(Item root, std::string_view assignment, Document& document) {
  const size_t equals = assignment.find('=');
  const std::string key =
      absl::StrReplaceAll(Absl(Trim(assignment.substr(0, equals))), {{"[", "."}, {"]", ""}});
  const std::string_view text = assignment.substr(equals + 1);
  const bool names_file = key.ends_with("file") || key.ends_with("files") || key == "warm_start";
  const Source value{Cat("--set ", Printable(key)),
                     names_file && !IsUtf8(text) ? TextOfPath(text) : std::string(text)};
  if (equals == std::string_view::npos || key.empty() ||
      static_cast<size_t>(std::count(key.begin(), key.end(), '.')) > kMostNesting) {
    return BadInput("--set takes KEY=VALUE, such as network.loss=1%, but got ", Quoted(assignment));
  }
  if (Trim(value.text).empty()) return value.Error(0, "the value is missing; null removes a key");
  if (!IsUtf8(key) || !IsUtf8(value.text)) return value.Error(0, "the text is not UTF-8");
  NUMSIM_ASSIGN_OR_RETURN(const Item parsed, ParseYaml(value, document, false));
  absl::StatusOr<Item> result = Replace(root, key, parsed, document);
  return result.ok() ? result : value.Error(0, result.status().message());
}

}  // namespace numsim
