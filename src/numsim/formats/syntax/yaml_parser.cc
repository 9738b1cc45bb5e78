#include <yaml.h>

#include <exception>
#include <map>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_set.h"
#include "numsim/formats/syntax/document.h"

namespace numsim {
namespace {

// The items that aliases may add, in all.
constexpr size_t kMostAliasedItems = 20'000'000;

std::string_view View(const yaml_char_t* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

std::string_view IndentHint(std::string_view text) {
  if (text.find("\n\t") != std::string_view::npos) return " (YAML is indented by spaces, not tabs)";
  if (text.find("\u00a0") == std::string_view::npos) return "";
  return " (the file has no-break spaces, which YAML does not take for spaces)";
}

struct YamlInput {
  static int Read(void* data, unsigned char* into, size_t most, size_t* size) {
    YamlInput& input = *static_cast<YamlInput*>(data);
    try {
      if (input.rest.empty() && input.more != nullptr) input.rest = input.more();
    } catch (...) {
      // It must not pass through libyaml.
      input.thrown = std::current_exception();
      return 0;
    }
    *size = input.rest.copy(reinterpret_cast<char*>(into), most);
    input.rest.remove_prefix(*size);
    return 1;
  }

  std::string_view rest;
  const MoreText& more;
  std::exception_ptr thrown;
};

class YamlReader {
 public:
  YamlReader(const Source& source, Document& document, bool numbered)
      : source_(source), document_(document), numbered_(numbered) {}

  absl::Status Handle(const yaml_event_t& event) {
    line_ = numbered_ ? event.start_mark.line + 1 : 0;
    switch (event.type) {
      case YAML_SCALAR_EVENT:
        return Scalar(event);
      case YAML_ALIAS_EVENT:
        return Alias(View(event.data.alias.anchor));
      case YAML_SEQUENCE_START_EVENT:
        return Open(Item::kList, View(event.data.sequence_start.anchor));
      case YAML_MAPPING_START_EVENT:
        return Open(Item::kMap, View(event.data.mapping_start.anchor));
      case YAML_SEQUENCE_END_EVENT:
      case YAML_MAPPING_END_EVENT:
        return Close();
      default:
        return absl::OkStatus();
    }
  }

 private:
  // With its number of items once aliases are spelt out.
  struct Anchor {
    Item item;
    size_t items;
  };

  absl::Status Place() const {
    if (document_.awaits_key()) return source_.Error(line_, "a key must be plain text");
    if (document_.depth() == 0 && items_ > 0) {
      return source_.Error(line_, "a second YAML document starts here; a file holds one");
    }
    return absl::OkStatus();
  }

  absl::Status Scalar(const yaml_event_t& event) {
    const std::string_view text(reinterpret_cast<const char*>(event.data.scalar.value),
                                event.data.scalar.length);
    const bool null = event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
                      (text.empty() || text == "~" || text == "null");
    if (document_.awaits_key()) {
      document_.Key(text, line_);
    } else if (!null || document_.depth() > 0) {
      NUMSIM_RETURN_IF_ERROR(Place());
      // Long text weighs more, since each use copies it.
      const size_t weight = 1 + text.size() / 32;
      items_ += weight;
      Name(View(event.data.scalar.anchor),
           null ? document_.Add({Item::kNull, line_}) : document_.Text(text, line_), weight);
    }
    return absl::OkStatus();
  }

  absl::Status Alias(std::string_view name) {
    NUMSIM_RETURN_IF_ERROR(Place());
    const auto anchor = anchors_.find(name);
    if (anchor == anchors_.end()) {
      return source_.Error(line_, "the alias ", Quoted(name), " has no anchor before it");
    }
    items_ += anchor->second.items;
    if ((aliased_ += anchor->second.items) > kMostAliasedItems) {
      return source_.Error(line_, "aliases expand to more than the limit of ",
                           Count(kMostAliasedItems, "item"));
    }
    document_.Add(anchor->second.item);
    return absl::OkStatus();
  }

  absl::Status Open(Item::Kind kind, std::string_view anchor) {
    NUMSIM_RETURN_IF_ERROR(Place());
    open_.emplace_back(anchor, items_++);
    if (document_.Open(kind, line_)) return absl::OkStatus();
    NUMSIM_RETURN_IF_ERROR(document_.visitor_status());
    return source_.Error(line_, "the nesting is deeper than the limit of ", kMostNesting);
  }

  absl::Status Close() {
    Item& item = document_.Close();
    if (item.Find("<<") != nullptr) NUMSIM_RETURN_IF_ERROR(Merge(item));
    Name(open_.back().first, item, items_ - open_.back().second);
    open_.pop_back();
    return absl::OkStatus();
  }

  // A map's own keys win over merged ones, and earlier merged ones over later.
  absl::Status Merge(Item& map) {
    std::vector<Item> items;
    absl::flat_hash_set<std::string_view> keys;
    for (const Item& item : map.items()) {
      if (item.key != "<<") keys.insert(items.emplace_back(item).key);
    }
    for (const Item& item : map.items()) {
      if (item.key != "<<") continue;
      for (const Item& other : item.kind == Item::kList ? item.items() : std::span(&item, 1)) {
        if (other.kind != Item::kMap) {
          return source_.Error(item.line, "<< merges maps, and this is not one");
        }
        for (const Item& entry : other.items()) {
          if (keys.insert(entry.key).second) items.push_back(entry);
        }
      }
    }
    map = document_.With(map, items);
    return absl::OkStatus();
  }

  void Name(std::string_view anchor, const Item& item, size_t items) {
    if (!anchor.empty()) anchors_[std::string(anchor)] = {document_.Lasting(item), items};
  }

  const Source& source_;
  Document& document_;
  bool numbered_;
  uint32_t line_ = 0;
  size_t items_ = 0;
  size_t aliased_ = 0;
  std::vector<std::pair<std::string, size_t>> open_;  // Each one's anchor, and the items before it.
  std::map<std::string, Anchor, std::less<>> anchors_;
};

}  // namespace

absl::StatusOr<Item> ParseYaml(const Source& source, Document& document, bool numbered,
                               const MoreText& more) {
  yaml_parser_t parser;
  yaml_parser_initialize(&parser);
  const absl::Cleanup release = [&] { yaml_parser_delete(&parser); };
  YamlInput input = {source.text, more};
  yaml_parser_set_input(&parser, YamlInput::Read, &input);
  YamlReader reader(source, document, numbered);
  absl::Status status;
  for (bool ended = false; !ended && status.ok();) {
    yaml_event_t event;
    if (yaml_parser_parse(&parser, &event) == 0) {
      if (input.thrown != nullptr) std::rethrow_exception(input.thrown);
      const size_t line = parser.error == YAML_READER_ERROR ? source.LineAt(parser.problem_offset)
                                                            : parser.problem_mark.line + 1;
      const bool at_end = parser.error != YAML_READER_ERROR && parser.stream_end_produced != 0 &&
                          parser.problem_mark.index >= parser.mark.index;
      status = source.Error(numbered ? line : 0,
                            at_end && numbered ? "the file is cut off, or a bracket is not closed: "
                                               : "this is not valid YAML: ",
                            parser.problem != nullptr ? parser.problem : "out of memory",
                            parser.context != nullptr ? Cat(" ", parser.context) : "",
                            IndentHint(source.text));
      break;
    }
    ended = event.type == YAML_STREAM_END_EVENT;
    status = reader.Handle(event);
    yaml_event_delete(&event);
  }
  const Item root = document.Take();
  NUMSIM_RETURN_IF_ERROR(document.visitor_status());
  NUMSIM_RETURN_IF_ERROR(status);
  return root;
}

}  // namespace numsim
