// A scenario's `problem.links` and `problem.flows`, which may be far larger than all the rest. They
// are read one entry at a time, and from the largest files never held.
#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "numsim/formats/syntax/document.h"
#include "numsim/formats/syntax/packed_items.h"

namespace numsim {

class Listing {
 public:
  struct Counts {
    size_t links = 0;
    size_t flows = 0;
    // In one period.
    double paths = 0;
    double hops = 0;
    size_t bytes = 0;  // Of the file, if the lists were left in it.
  };
  using Visit = absl::FunctionRef<absl::Status(const Item& entry)>;

  // Takes the lists out of a scenario.
  static Listing TakeFrom(Item& root, Document& document);
  // Parses a scenario's file, and leaves the lists there. Null unless it is large, sound and UTF-8,
  // and has both: it should then be read whole. With `pack`, lists of moderate size are kept
  // packed, which saves parsing them again.
  static std::optional<Listing> LeaveIn(const Path& file, bool pack, Item& root,
                                        Document& document);
  // Whether this KEY=VALUE needs the lists in the document.
  static bool IsChangedBy(std::string_view assignment);

  bool empty() const { return counts_.links + counts_.flows == 0; }
  const Counts& counts() const { return counts_; }

  // All links, and then all flows.
  absl::Status ForEach(Visit link, Visit flow) const;

 private:
  void Count(std::string_view list, const Item& entry);
  void Pack(std::string_view list, const Item& entry);
  absl::StatusOr<Item> Parse(Document& document, Document::Visitor visit) const;
  absl::Status Reread(Document::Visitor visit) const;

  Counts counts_;
  std::span<const Item> links_;
  std::span<const Item> flows_;
  // In place of those: both lists packed, or else their file.
  std::optional<std::array<PackedItems, 2>> packed_;
  Path file_;
  std::filesystem::file_time_type written_;
  bool links_first_ = true;
};

}  // namespace numsim
