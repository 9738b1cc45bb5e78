#include "numsim/formats/scenario/listed/listing.h"

#include <array>

#include "numsim/formats/io/text_blocks.h"
#include "numsim/formats/topology/graph_file.h"

namespace numsim {
namespace {

constexpr std::string_view kProblemKey = "problem";
constexpr std::array<std::string_view, 2> kLists = {"links", "flows"};
// A smaller file is not worth a second pass.
constexpr uintmax_t kLeastBytesToLeave = 1 << 16;
// Beyond this, memory counts for more than the second pass.
constexpr size_t kMostPackedBytes = 64 << 20;

// A single value stands for a list of one.
std::span<const Item> EntriesOf(const Item* list) {
  if (list == nullptr || list->kind == Item::kNull) return {};
  return list->kind == Item::kList ? list->items() : std::span(list, 1);
}

// `map` with `value` for the entry that `old` points to.
Item Replaced(const Item& map, const Item* old, const Item& value, Document& document) {
  std::vector<Item> items(map.items().begin(), map.items().end());
  items[old - map.items().data()] = value;
  return document.With(map, items);
}

}  // namespace

void Listing::Count(std::string_view list, const Item& entry) {
  if (list == kLists[0]) {
    ++counts_.links;
    links_first_ &= counts_.flows == 0;
    return;
  }
  ++counts_.flows;
  const std::span<const Item> paths = EntriesOf(entry.Find("paths"));
  counts_.paths += static_cast<double>(std::max<size_t>(1, paths.size()));
  counts_.hops += static_cast<double>(EntriesOf(entry.Find("route")).size());
  for (const Item& path : paths) {
    counts_.hops += static_cast<double>(EntriesOf(path.Find("links")).size());
  }
}

void Listing::Pack(std::string_view list, const Item& entry) {
  auto& [links, flows] = *packed_;
  if (!(list == kLists[0] ? links : flows).Add(entry) ||
      links.bytes() + flows.bytes() > kMostPackedBytes) {
    packed_.reset();
  }
}

Listing Listing::TakeFrom(Item& root, Document& document) {
  Listing listing;
  for (const std::string_view name : kLists) {
    const Item* problem = root.Find(kProblemKey);
    const Item* list = problem != nullptr ? problem->Find(name) : nullptr;
    // What --set has made of a list that was not there stays, for the binder to refuse.
    if (list == nullptr ||
        (list->kind == Item::kMap && list->line == 0 && list->Find("name") == nullptr)) {
      continue;
    }
    for (const Item& entry :
         (name == kLists[0] ? listing.links_ : listing.flows_) = EntriesOf(list)) {
      listing.Count(name, entry);
    }
    const Item emptied = {.kind = Item::kList, .line = list->line, .key = list->key};
    root = Replaced(root, problem, Replaced(*problem, list, emptied, document), document);
  }
  return listing;
}

std::optional<Listing> Listing::LeaveIn(const Path& file, bool pack, Item& root,
                                        Document& document) {
  std::error_code error;
  Listing listing;
  listing.counts_.bytes = std::filesystem::file_size(file, error);
  if (error || listing.counts_.bytes < kLeastBytesToLeave) return std::nullopt;
  if (pack) listing.packed_.emplace();
  listing.file_ = std::filesystem::absolute(file, error);
  listing.written_ = std::filesystem::last_write_time(file, error);
  const absl::StatusOr<Item> parsed =
      listing.Parse(document, [&](std::string_view list, const Item& entry) {
        listing.Count(list, entry);
        if (listing.packed_) listing.Pack(list, entry);
        return absl::OkStatus();
      });
  if (!parsed.ok() || listing.counts_.links == 0 || listing.counts_.flows == 0) return std::nullopt;
  root = *parsed;
  return listing;
}

bool Listing::IsChangedBy(std::string_view assignment) {
  const std::string_view key = Trim(assignment.substr(0, assignment.find('=')));
  return key.starts_with(kProblemKey) &&
         (key.size() <= kProblemKey.size() + 1 ||
          IsOneOf(key.substr(kProblemKey.size() + 1, kLists[0].size()), {kLists[0], kLists[1]}));
}

absl::StatusOr<Item> Listing::Parse(Document& document, Document::Visitor visit) const {
  TextBlocks blocks(file_);
  const Source start = {Printable(file_.string()), std::string(blocks.Next())};
  const Syntax syntax = SyntaxOf(start);
  if ((syntax != Syntax::kJson && syntax != Syntax::kOther) ||
      start.text.find(kProblemKey) == std::string::npos) {
    return start.Error(0, "this is not a scenario");
  }
  document.Divert(kProblemKey, kLists, std::move(visit));
  const auto more = [&] { return blocks.Next(); };
  absl::StatusOr<Item> root = syntax == Syntax::kJson ? ParseJson(start, document, more)
                                                      : ParseYaml(start, document, true, more);
  return blocks.sound() ? root : start.Error(0, "the file cannot be read to its end");
}

absl::Status Listing::Reread(Document::Visitor visit) const {
  Document document;
  const absl::Status status = Parse(document, std::move(visit)).status();
  std::error_code ignored;
  return std::filesystem::last_write_time(file_, ignored) == written_
             ? status
             : BadInput(Printable(file_.string()), " has changed while it was being read");
}

absl::Status Listing::ForEach(Visit link, Visit flow) const {
  if (file_.empty()) {
    for (const Item& entry : links_) NUMSIM_RETURN_IF_ERROR(link(entry));
    for (const Item& entry : flows_) NUMSIM_RETURN_IF_ERROR(flow(entry));
    return absl::OkStatus();
  }
  if (packed_) {
    NUMSIM_RETURN_IF_ERROR((*packed_)[0].ForEach(link));
    return (*packed_)[1].ForEach(flow);
  }
  // Those beyond the counts can only be of a file that has changed.
  Counts seen;
  const auto pass = [&](bool links, bool flows) {
    return Reread([&](std::string_view list, const Item& entry) {
      if (list == kLists[0]) {
        return links && seen.links++ < counts_.links ? link(entry) : absl::OkStatus();
      }
      return flows && seen.flows++ < counts_.flows ? flow(entry) : absl::OkStatus();
    });
  };
  if (!links_first_) NUMSIM_RETURN_IF_ERROR(pass(true, false));
  return pass(links_first_, true);
}

}  // namespace numsim
